// Workers Static Assets. The other half is src/assets.rs.

import { env } from "./instance.js";

/**
 * @param {string} path
 * @returns {Promise<Uint8Array>}
 */
export async function readAsset(path) {
  const assets = /** @type {{ ASSETS?: Fetcher }} */ (env).ASSETS;
  if (!assets) throw new Error('wrangler.toml lacks binding = "ASSETS" under [assets]');
  const response = await assets.fetch(`https://assets.invalid${path.split("/").map(encodeURIComponent).join("/")}`);
  if (!response.ok) throw new Error(`Workers Static Assets answers ${response.status} for ${path}`);
  return response.bytes();
}
