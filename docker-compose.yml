# keytrail on one machine: PostgreSQL, Temporal, its UI and a worker. See docs/deployment.md.

x-keytrail: &keytrail
  build: .
  init: true
  environment:
    DATABASE_URL: postgresql://loader:${LOADER_PASSWORD:-loader}@postgres:5432/warehouse
    TEMPORAL_ADDRESS: temporal:7233
    KEYTRAIL_MEMORY: ${KEYTRAIL_MEMORY:-1GB}
  volumes:
    - ${JOBS_FOLDER:-./examples}:/jobs:ro
    - keytrail:/data
  depends_on:
    temporal-namespace:
      condition: service_completed_successfully

services:
  postgres:
    image: postgres:18.6-bookworm
    restart: unless-stopped
    command:
      [
        "postgres",
        "-c",
        "shared_buffers=256MB",
        "-c",
        "maintenance_work_mem=256MB",
        "-c",
        "max_wal_size=4GB",
        "-c",
        "max_connections=300",
      ]
    shm_size: 512mb
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-postgres}
      LOADER_PASSWORD: ${LOADER_PASSWORD:-loader}
      TEMPORAL_DB_PASSWORD: ${TEMPORAL_DB_PASSWORD:-temporal}
    ports:
      - "127.0.0.1:5432:5432"
    volumes:
      - postgres:/var/lib/postgresql
      - ./deploy/databases.sql:/docker-entrypoint-initdb.d/databases.sql:ro
    healthcheck:
      # Over TCP, because the server that runs databases.sql listens only on a socket.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "postgres"]
      interval: 5s
      timeout: 5s
      retries: 24

  temporal-schema:
    image: temporalio/admin-tools:1.31.2
    command: ["sh", "/deploy/temporal-schema.sh"]
    environment:
      SQL_PLUGIN: postgres12
      SQL_HOST: postgres
      SQL_PORT: "5432"
      SQL_USER: temporal
      SQL_PASSWORD: ${TEMPORAL_DB_PASSWORD:-temporal}
    volumes:
      - ./deploy:/deploy:ro
    depends_on:
      postgres:
        condition: service_healthy

  temporal:
    image: temporalio/server:1.31.2
    restart: unless-stopped
    environment:
      DB: postgres12
      DB_PORT: "5432"
      POSTGRES_SEEDS: postgres
      POSTGRES_USER: temporal
      POSTGRES_PWD: ${TEMPORAL_DB_PASSWORD:-temporal}
      BIND_ON_IP: 0.0.0.0
    ports:
      - "127.0.0.1:7233:7233"
    volumes:
      - ./deploy/temporal-settings.yaml:/etc/temporal/config/dynamicconfig/docker.yaml:ro
    healthcheck:
      test: ["CMD", "nc", "-z", "127.0.0.1", "7233"]
      interval: 5s
      timeout: 5s
      retries: 24
    depends_on:
      temporal-schema:
        condition: service_completed_successfully

  temporal-namespace:
    image: temporalio/admin-tools:1.31.2
    command: ["sh", "/deploy/temporal-namespace.sh"]
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    volumes:
      - ./deploy:/deploy:ro
    depends_on:
      temporal:
        condition: service_healthy

  temporal-ui:
    image: temporalio/ui:2.53.1
    restart: unless-stopped
    environment:
      TEMPORAL_ADDRESS: temporal:7233
      TEMPORAL_DISABLE_NEWS_FETCH: "true"
      # The page is served over plain HTTP, where a browser may drop a secure cookie, and with it every button.
      TEMPORAL_CSRF_COOKIE_INSECURE: "true"
    ports:
      - "127.0.0.1:8233:8080"
    healthcheck:
      test: ["CMD", "wget", "-q", "-O", "/dev/null", "http://127.0.0.1:8080/"]
      interval: 10s
      timeout: 5s
      retries: 12
    depends_on:
      temporal:
        condition: service_healthy

  worker:
    <<: *keytrail
    restart: unless-stopped
    command: ["worker", "/jobs", "--metrics", "0.0.0.0:9464"]
    # Time to finish the steps that are running.
    stop_grace_period: 2m
    ports:
      - "127.0.0.1:9464:9464"
    healthcheck:
      test:
        [
          "CMD",
          "node",
          "--eval",
          "fetch('http://127.0.0.1:9464/metrics').then((reply) => process.exit(reply.ok ? 0 : 1))",
        ]
      interval: 15s
      timeout: 10s
      retries: 4
      start_period: 30s

  schedule:
    <<: *keytrail
    # A new namespace takes some seconds to reach every part of the server.
    restart: on-failure:5
    command: ["schedule", "/jobs"]

volumes:
  postgres:
  keytrail:
