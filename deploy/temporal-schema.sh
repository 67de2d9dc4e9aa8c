#!/bin/sh
# Brings Temporal's two databases up to the schema of this image. The SQL_* variables say where they are.
set -eu

migrate() {
  temporal-sql-tool --db "$1" setup-schema -v 0.0
  temporal-sql-tool --db "$1" update-schema -d "/etc/temporal/schema/postgresql/v12/$2/versioned"
}

migrate temporal temporal
migrate temporal_visibility visibility
