// Requests to the server. A failure is thrown as an Error whose message is fit to show.

export const csrfToken = document.querySelector("meta[name=csrf-token]").content;

export function send(method, url, body, onProgress) {
  return new Promise((resolve, reject) => {
    // Unlike fetch, this reports how much of an upload has gone out.
    const request = new XMLHttpRequest();
    request.open(method, url);
    request.setRequestHeader("X-CSRF-Token", csrfToken);
    request.upload.onprogress = (event) => onProgress?.(event.loaded / event.total);
    request.onerror = () => reject(new Error("Metercast does not answer. Check that it is running, and try again."));
    request.onload = () => (request.status < 400 ? resolve(request.responseText) : reject(problemOf(request)));
    const isJson = body !== undefined && !(body instanceof FormData);
    if (isJson) request.setRequestHeader("Content-Type", "application/json");
    request.send(isJson ? JSON.stringify(body) : body);
  });
}

export async function call(method, path, body, onProgress) {
  const text = await send(method, `/api/v1${path}`, body, onProgress);
  return text ? JSON.parse(text) : {};
}

function problemOf(request) {
  try {
    const problem = JSON.parse(request.responseText);
    return Object.assign(new Error(problem.detail), { faults: problem.errors });
  } catch {
    return new Error(`The server answered with status ${request.status}. Try again.`);
  }
}
