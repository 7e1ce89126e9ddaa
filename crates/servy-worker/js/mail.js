// Mail, through Cloudflare's email binding. The other half is src/mail.rs.

import { env } from "./instance.js";

/** @typedef {[name: string, email: string]} Address */

/** The codes that are about the message. Limits pass, and a sender that is not verified can be set right meanwhile. */
const PERMANENT = /^E_(VALIDATION|FIELD|TOO_MANY|CONTENT|HEADER|RECIPIENT|DELIVERY_FAILED)/;

/** Whoever sets SMTP_URL wants mail sent, and is told that a Worker cannot do it that way. */
export const isMeantToSend = () => Boolean(Object(env.EMAIL).send || env.SMTP_URL);

/** @param {Address} address */
const formatAddress = ([name, email]) => (name ? { name, email } : email);

/** @param {string[]} attachment */
const file = ([filename, type, base64]) => ({ filename, type, disposition: "attachment", content: Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0)) });

/**
 * Gives the reason if it is refused for good.
 * @param {string} json
 */
export async function sendMail(json) {
  const binding = /** @type {SendEmail | undefined} */ (env.EMAIL);
  if (!binding?.send) throw new Error("SMTP_URL is for the native host. Give wrangler.toml a [[send_email]] named EMAIL");
  const { from, to, cc, bcc, reply_to: replyTo, subject, text, html, attachments } = JSON.parse(json);
  const optional = { cc: cc.map(formatAddress), bcc: bcc.map(formatAddress), replyTo: replyTo && formatAddress(replyTo), text, html, attachments: attachments.map(file) };
  const given = Object.entries(optional).filter(([, value]) => value !== null && !(Array.isArray(value) && value.length === 0));
  try {
    await binding.send({ from: formatAddress(from), to: to.map(formatAddress), subject, ...Object.fromEntries(given) });
    return undefined;
  } catch (error) {
    const { code = "", message } = Object(error);
    const cause = `the email binding: ${code} ${message}`;
    // `wrangler dev` gives no codes.
    if (PERMANENT.test(code) || /email to .* not allowed/.test(message)) return cause;
    throw new Error(cause, { cause: error });
  }
}
