// A client of the refuge, typed by its document alone. Each expected error fails the compilation if the types allow it.

import createClient from "openapi-fetch";
import type { paths } from "./refuge.js";

export async function visit(baseUrl: string, email: string, password: string) {
  const issued = await createClient<paths>({ baseUrl }).POST("/api/tokens", { body: { email, password } });
  const api = createClient<paths>({ baseUrl, headers: { authorization: `Bearer ${issued.data?.token}` } });
  const created = await api.POST("/api/bears", { body: { name: "Typed", type: "Brown" } });
  const id = Number(created.response.headers.get("location")?.split("/").pop());
  const changed = await api.PATCH("/api/bears/{id}", { params: { path: { id } }, body: { hibernating: true } });
  const found = await api.GET("/api/bears", { params: { query: { q: "Typed", hibernating: true } } });
  // @ts-expect-error A bear needs a type.
  const refused = await api.POST("/api/bears", { body: { name: "Untyped" } });
  // @ts-expect-error A bear has no colour.
  void changed.data?.colour;
  const revoked = await api.DELETE("/api/tokens/current");
  return [changed.data?.hibernating, found.data?.map((bear) => bear.name), refused.error?.errors, revoked.response.status];
}
