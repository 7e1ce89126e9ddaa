// How long the simulator takes for the refuge, in a debug build. It has one thread.

import { execFileSync } from "node:child_process";
import { join } from "node:path";

execFileSync(join(process.env.CARGO_TARGET_DIR ?? "target", "debug", "simulation"), { stdio: "inherit" });
