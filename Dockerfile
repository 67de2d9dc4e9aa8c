# Debian, because Temporal's native module needs glibc.
FROM node:24.19.0-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:24.19.0-bookworm-slim
# Temporal's client checks a TLS server against the system's certificates.
RUN apt-get update && apt-get install --yes --no-install-recommends ca-certificates && rm -rf /var/lib/apt/lists/*
COPY --from=build /app/package.json /app/package.json
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
RUN chmod 755 /app/dist/cli/main.js \
  && ln -s /app/dist/cli/main.js /usr/local/bin/keytrail \
  && install -d -o node -g node -m 700 /data \
  && install -d /jobs
ENV KEYTRAIL_HOME=/data
USER node
WORKDIR /jobs
ENTRYPOINT ["keytrail"]
CMD ["worker", "/jobs"]
