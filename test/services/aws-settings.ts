import { inject } from "vitest";

// No test may find the machine's own AWS settings, the real AWS or a metadata address.
for (const name of Object.keys(process.env)) if (name.startsWith("AWS_")) delete process.env[name];
Object.assign(process.env, inject("awsSettings"));
