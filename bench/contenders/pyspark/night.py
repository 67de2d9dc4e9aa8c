"""One night with PySpark: Spark finds the changes, and PostgreSQL applies them, as Spark's JDBC writer cannot update."""

import os
import sys

from pyspark.sql import SparkSession
from pyspark.sql import functions as F

work, path, night, columns, driver_jar = sys.argv[1:]
columns = columns.split(",")
cores = os.cpu_count()

spark = (
    SparkSession.builder.master("local[*]")
    .config("spark.driver.bindAddress", "127.0.0.1")
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.ui.enabled", "false")
    .config("spark.driver.memory", "4g")
    .config("spark.driver.extraClassPath", driver_jar)
    .config("spark.sql.shuffle.partitions", 2 * cores)
    .getOrCreate()
)

url = "jdbc:postgresql://{PGHOST}:{PGPORT}/{PGDATABASE}?reWriteBatchedInserts=true".format(**os.environ)
user, password = os.environ["PGUSER"], os.environ["PGPASSWORD"]
jdbc = {"user": user, "password": password, "driver": "org.postgresql.Driver", "fetchsize": "10000", "batchsize": "10000"}


def in_one_transaction(sql):
    connection = spark._jvm.java.sql.DriverManager.getConnection(url, user, password)
    connection.createStatement().execute(sql)
    connection.close()


tonight = spark.read.csv(path, schema=", ".join(f"`{name}` string" for name in columns), header=True, escape='"')

if work == "first":
    dates = {"from_date": F.lit(night).cast("date"), "to_date": F.lit(None).cast("date")}
    tonight.withColumns(dates).write.jdbc(url, "customers", properties=jdbc)
    in_one_transaction("""
        set local maintenance_work_mem = '256MB';
        create unique index on customers (id, from_date);
        create unique index on customers (id) where to_date is null""")
else:
    slices = [f"to_date is null and (hashtext(id) & 1023) % {cores} = {core}" for core in range(cores)]
    stored = spark.read.jdbc(url, "customers", predicates=slices, properties=jdbc)
    same = F.struct(*(tonight[name] for name in columns)).eqNullSafe(F.struct(*(stored[name] for name in columns)))
    changes = tonight.join(stored, tonight["id"] == stored["id"], "full").where(~same)
    changes.select(stored["id"].alias("closes"), *(tonight[name] for name in columns)).write.jdbc(
        url, "changes", properties=jdbc
    )
    in_one_transaction(f"""
        analyze changes;
        update customers set to_date = date '{night}' - 1 from changes where customers.id = closes and to_date is null;
        insert into customers select {", ".join(columns)}, '{night}' from changes where id is not null;
        drop table changes""")

spark.stop()
