#!/bin/sh
# Makes the namespace `default` unless it is there. The server's port opens a little before it serves.
set -u

for _ in $(seq 60); do
  temporal operator namespace describe --namespace default >/dev/null 2>&1 && exit 0
  temporal operator namespace create --namespace default --retention 8760h
  sleep 2
done
echo "The namespace could not be made." >&2
exit 1
