import { csrfToken } from "./api.js";

// Each route's button has a link inside it, which a screen reader cannot reach. The address still follows.
const DeepLink = (Link, { React }) => (props) => React.createElement(Link, { ...props, enabled: false });

window.SwaggerUIBundle({
  url: "/openapi.json",
  dom_id: "#docs",
  deepLinking: true,
  // Each route shows its own schemas.
  defaultModelsExpandDepth: -1,
  plugins: [() => ({ wrapComponents: { DeepLink } })],
  validatorUrl: null,
  requestInterceptor: (request) => ({ ...request, headers: { ...request.headers, "X-CSRF-Token": csrfToken } }),
});
