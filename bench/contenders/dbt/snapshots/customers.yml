sources:
  - name: files
    schema: public
    tables:
      - name: tonight

# The files have no column that says when a row changed, which is what the check strategy is for.
snapshots:
  - name: customers
    relation: source('files', 'tonight')
    config:
      unique_key: id
      strategy: check
      check_cols: [name, email, street, city, country, plan, joined]
      hard_deletes: invalidate
