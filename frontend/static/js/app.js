import { drawCharts } from "./charts.js";
import { watchForms } from "./forms.js";
import { watchJobs } from "./refresh.js";
import { showKeptMessage } from "./messages.js";
import { watchPlaces } from "./place.js";

drawCharts(document);
watchForms();
watchJobs();
watchPlaces();
showKeptMessage();
if (document.querySelector("[data-calendar]")) await import("./calendar.js");
if (document.querySelector("[data-upload]")) await import("./upload.js");
if (document.querySelector("[data-new-token], [data-buildings]")) await import("./accounts.js");
document.body.dataset.ready = "";
