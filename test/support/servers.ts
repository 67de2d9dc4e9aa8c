export default function startServers(project) {
  project.provide("postgresUrl", process.env.TEST_DATABASE_URL);
  project.provide("temporalAddress", process.env.TEST_TEMPORAL_ADDRESS);
}
