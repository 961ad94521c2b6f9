import { drawCharts } from "./charts.js";
import { watchForms } from "./forms.js";
import { showKeptMessage } from "./messages.js";
import { watchPlaces } from "./place.js";
import { watchJobs } from "./refresh.js";

drawCharts(document);
watchForms();
watchJobs();
watchPlaces();
showKeptMessage();
