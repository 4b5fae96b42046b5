import cluster from "node:cluster";
import { createServer } from "node:http";
import { availableParallelism } from "node:os";

import { hash, verify } from "@node-rs/argon2";
import { betterAuth } from "better-auth";
import { getMigrations } from "better-auth/db/migration";
import { toNodeHandler } from "better-auth/node";
import { bearer } from "better-auth/plugins";
import pg from "pg";

const [memoryCost, timeCost] = process.argv.slice(2).map(Number);
const options = {
  database: new pg.Pool({ connectionString: process.env.DATABASE_URL }),
  plugins: [bearer()],
  telemetry: { enabled: false },
  // All the load comes from one address.
  rateLimit: { enabled: false },
  emailAndPassword: {
    enabled: true,
    password: {
      hash: (password) => hash(password, { memoryCost, timeCost, parallelism: 1 }),
      verify: (given) => verify(given.hash, given.password),
    },
  },
};

if (cluster.isPrimary) {
  await (await getMigrations(options)).runMigrations();
  for (let worker = 0; worker < availableParallelism(); worker++) cluster.fork();
} else {
  createServer(toNodeHandler(betterAuth(options))).listen(new URL(process.env.BETTER_AUTH_URL).port, "127.0.0.1");
}
