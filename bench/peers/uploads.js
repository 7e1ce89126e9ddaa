// The puts that an upload makes in Servy: to a waiting key, and from there to its own.

export default {
  /**
   * @param {Request} request
   * @param {{ FILES: R2Bucket }} env
   */
  async fetch(request, { FILES }) {
    const waiting = `waiting/${crypto.randomUUID()}`;
    const isForm = request.method === "POST";
    await FILES.put(waiting, isForm ? /** @type {File} */ ((await request.formData()).get("file")) : request.body);
    const saved = await FILES.put("file", /** @type {R2ObjectBody} */ (await FILES.get(waiting)).body);
    await FILES.delete(waiting);
    return Response.json(saved?.size);
  },
};
