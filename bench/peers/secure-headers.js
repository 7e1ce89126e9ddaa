// Hono's middleware, set to send the headers of Servy's SecureHeaders.

import { secureHeaders } from "hono/secure-headers";

export function sameSecureHeaders() {
  const self = ["'self'"];
  const none = ["'none'"];
  const unsent = `crossOriginResourcePolicy crossOriginOpenerPolicy originAgentCluster strictTransportSecurity
    xDnsPrefetchControl xDownloadOptions xFrameOptions xPermittedCrossDomainPolicies xXssProtection`;
  return secureHeaders({
    ...Object.fromEntries(unsent.split(/\s+/).map((name) => [name, false])),
    contentSecurityPolicy: { defaultSrc: self, baseUri: none, formAction: self, frameAncestors: none, objectSrc: none },
    referrerPolicy: "same-origin",
  });
}
