# yaml-language-server: $schema=../job.schema.json
#
# Links a CRM's customers to a billing system's accounts. The data is invented.
#   2024-01-01  C02 links through an alias. C06 and C07 share a code, so neither links.
#   2024-01-02  C01 is renamed, and C05 gets an account.
#   2024-01-03  Billing reissues C03's code to another firm: the new link is doubtful.
name: customers
kind: crosswalk
primary: { path: "in/{date}/crm.csv", id: customer_id, code: reference }
aliases: { path: "in/{date}/crm-codes.csv", id: customer_id, code: reference }
secondary: { path: "in/{date}/billing.csv", id: account, code: customer_ref, name: account_name }
target: { table: keytrail_examples.customers }
