import { Client, Connection } from "@temporalio/client";

export async function withTemporal({ connection: options, namespace }, work) {
  const connection = await Connection.connect(options);
  try {
    return await work(new Client({ connection, namespace }));
  } finally {
    await connection.close();
  }
}
