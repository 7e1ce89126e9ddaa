// Mail, through Cloudflare's email binding. The other half is src/mail.rs.

import { getFile } from "./files.js";
import { env } from "./instance.js";

/** @typedef {[name: string, email: string]} Address */

/**
 * The error codes that blame the message itself. Other errors are retried: a rate limit passes, and an unverified sender can be verified
 * meanwhile.
 */
const PERMANENT = /^E_(VALIDATION|FIELD|TOO_MANY|CONTENT|HEADER|DELIVERY_FAILED)/;

/** Whether mail is configured. SMTP_URL counts: whoever sets it wants mail sent, and gets an error that a Worker cannot use SMTP. */
export const isMeantToSend = () => Boolean(Object(env.EMAIL).send || env.SMTP_URL);

/** @param {Address} address */
const formatAddress = ([name, email]) => (name ? { name, email } : email);

/**
 * A stored file goes straight from R2 to the email binding, and never through wasm. Returns `undefined` if the file is missing.
 * @param {[name: string, type: string, base64: string, key: string | null]} attachment
 */
async function readAttachment([filename, type, base64, key]) {
  if (key === null) return { filename, type, disposition: "attachment", content: Object(Uint8Array).fromBase64(base64) };
  const object = await getFile(key, 0, 0);
  if (!object) return undefined;
  return { filename, type: object.httpMetadata?.contentType || "application/octet-stream", disposition: "attachment", content: await object.bytes() };
}

/**
 * Sends a message. Returns the reason if the message is refused permanently, and throws if the failure may be temporary.
 * @param {string} json
 * @param {string} [onlyTo] The one address that is to get it, in place of the message's recipients.
 * @returns {Promise<{ reason: string, isOfRecipient: boolean } | undefined>}
 */
export async function sendMail(json, onlyTo) {
  const binding = /** @type {SendEmail | undefined} */ (env.EMAIL);
  if (!binding?.send) throw new Error("SMTP_URL is for the native host. Give wrangler.toml a [[send_email]] named EMAIL");
  const mail = JSON.parse(json);
  const { from, reply_to: replyTo, subject, text, html, attachments } = mail;
  const { to, cc, bcc } = onlyTo ? { to: [["", onlyTo]], cc: [], bcc: [] } : mail;
  const files = await Promise.all(attachments.map(readAttachment));
  const missing = attachments[files.indexOf(undefined)];
  if (missing) return { reason: `its attachment ${missing[3]} is not in storage`, isOfRecipient: false };
  const optional = { cc: cc.map(formatAddress), bcc: bcc.map(formatAddress), replyTo: replyTo && formatAddress(replyTo), text, html, attachments: files };
  const given = Object.entries(optional).filter(([, value]) => value !== null && !(Array.isArray(value) && value.length === 0));
  try {
    await binding.send({ from: formatAddress(from), to: to.map(formatAddress), subject, ...Object.fromEntries(given) });
    return undefined;
  } catch (error) {
    const { code = "", message } = Object(error);
    const reason = `the email binding: ${code} ${message}`;
    // `wrangler dev` gives no codes.
    const isOfRecipient = /^E_RECIPIENT/.test(code) || /email to .* not allowed/.test(message);
    if (isOfRecipient || PERMANENT.test(code)) return { reason, isOfRecipient };
    throw new Error(reason, { cause: error });
  }
}
