// The tables of full-stack.js: the four that better-auth needs, and the refuge's two.

import { integer, sqliteTable, text } from "drizzle-orm/sqlite-core";

const time = () => integer({ mode: "timestamp_ms" });
const common = () => ({ id: text().primaryKey(), createdAt: time().notNull(), updatedAt: time().notNull() });

export const user = sqliteTable("user", {
  ...common(),
  name: text().notNull(),
  email: text().notNull().unique(),
  emailVerified: integer({ mode: "boolean" }).notNull(),
  image: text(),
});

export const session = sqliteTable("session", {
  ...common(),
  userId: text().notNull(),
  token: text().notNull().unique(),
  expiresAt: time().notNull(),
  ipAddress: text(),
  userAgent: text(),
});

export const account = sqliteTable("account", {
  ...common(),
  userId: text().notNull(),
  accountId: text().notNull(),
  providerId: text().notNull(),
  accessToken: text(),
  refreshToken: text(),
  idToken: text(),
  accessTokenExpiresAt: time(),
  refreshTokenExpiresAt: time(),
  scope: text(),
  password: text(),
});

export const verification = sqliteTable("verification", {
  ...common(),
  identifier: text().notNull(),
  value: text().notNull(),
  expiresAt: time().notNull(),
});

export const bears = sqliteTable("bears", {
  id: integer().primaryKey(),
  name: text().notNull(),
  type: text().notNull(),
  keeperId: text(),
});

export const pledges = sqliteTable("pledges", {
  id: integer().primaryKey(),
  name: text().notNull(),
  cents: integer().notNull(),
});
