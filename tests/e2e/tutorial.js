// Follows docs/tutorial.md, for new-application.test.js. It runs each `sh` block, writes each Rust file, and applies each `diff`.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

function applyDiff(path, lines) {
  const side = (marks) => lines.filter((line) => marks.includes(line[0])).map((line) => `${line.slice(1)}\n`).join("");
  const parts = readFileSync(path, "utf8").split(side(" -"));
  assert.equal(parts.length, 2, `${path} must have this once:\n${side(" -")}`);
  writeFileSync(path, parts.join(side(" +")));
}

/** `adapt` may change a command. Gives the application's folder. */
export function followTutorial(folder, adapt = (command) => command) {
  const blocks = [...readFileSync("docs/tutorial.md", "utf8").matchAll(/^```(\S+)\n([^]*?)\n```$/gm)];
  for (const [, kind, text] of blocks) {
    const [first, ...rest] = text.split("\n");
    const path = join(folder, first.split(" ")[1] ?? "");
    if (kind === "diff") applyDiff(path, rest);
    else if (kind === "rust,ignore") writeFileSync(path, `${rest.join("\n")}\n`);
    else if (kind !== "sh") assert.equal(kind, "console");
    else {
      for (const command of [first, ...rest]) {
        if (command.startsWith("cd ")) folder = join(folder, command.slice(3));
        else {
          const { status, stdout, stderr } = spawnSync(adapt(command), { cwd: folder, shell: true, encoding: "utf8" });
          if (command.endsWith("# This fails.")) assert.match(stdout, /no reminder for Ladder[^]*FAULT/, stdout + stderr);
          else assert.equal(status, 0, `${command}\n${stdout}${stderr}`);
          if (command === "servy cost") assert.deepEqual(stdout.match(/^job remind|\(no route\) \*|test-kit/gm), ["job remind"], stdout);
        }
      }
    }
  }
  return folder;
}
