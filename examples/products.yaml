# yaml-language-server: $schema=../job.schema.json
#
# Keeps the history of a price list from its nightly export. The data is invented.
#   2024-01-02  P2 costs more, and P3 is gone.
#   2024-01-03  P3 is back. P1's price is written another way, which is no change.
name: products
kind: history
source: { path: "in/{date}/products.csv" }
key: sku
types: { price: numeric }
missing: close
target: { table: keytrail_examples.products }
