import { runKeytrail } from "../support/command-line.ts";
import { newProject } from "../support/project.ts";

/** A project, and a way to type a command in its folder. */
export async function withCommandLine(keys = {}) {
  const project = await newProject(keys);
  const keytrail = async (command, variables = {}) => {
    const { code, out, err } = await runKeytrail(project, command.split(" "), variables);
    return { code, lines: out.trimEnd().split("\n"), stderr: err };
  };
  return { project, keytrail };
}
