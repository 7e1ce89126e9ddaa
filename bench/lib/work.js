// The requests that are measured. The refuge has routes for the first six.

/** @import { Work } from "./measure.js" */

/** @type {Record<string, Work>} */
export const REFUGE_WORK = {
  "Short text": { path: "/wildthings" },
  "Bear list": { path: "/bears" },
  "Bear list as JSON": { path: "/api/bears" },
  "Param route": { path: "/bears/1" },
  "Invalid JSON POST": { path: "/api/bears", body: '{"name":"Bo"}', status: 422 },
  "A 404": { path: "/bigfoot", status: 404 },
};

/** @type {Work} */
export const ROWS = { path: "/rows" };

/** @type {Work} */
export const MANY_ROUTES = { path: "/many/777/1" };
