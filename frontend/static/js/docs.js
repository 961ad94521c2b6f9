import { csrfToken } from "./api.js";

// Each route's button has a link inside it, which a screen reader cannot reach. The address still follows.
const DeepLink = (Link, { React }) => (props) => React.createElement(Link, { ...props, enabled: false });

const dark = matchMedia("(prefers-color-scheme: dark)");
const followTheme = () => document.documentElement.classList.toggle("dark-mode", dark.matches);
dark.addEventListener("change", followTheme);
followTheme();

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
