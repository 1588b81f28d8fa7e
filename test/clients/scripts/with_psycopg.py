from contextlib import contextmanager
from decimal import Decimal

import psycopg

OPEN = "insert into accounts values (%s, %s, 10)"
db = psycopg.connect()
db.add_notice_handler(lambda notice: print(notice.severity, notice.message_primary))


@contextmanager
def step(name):
    try:
        yield
        outcome = "ok"
    except psycopg.Error as error:
        outcome = (error.sqlstate, error.diag.message_primary, error.diag.message_detail, error.diag.message_hint)
    print(name, outcome, db.info.transaction_status.name)


with step("implicit begin"):
    db.execute(OPEN, (1, "one"))
with step("commit"):
    db.commit()
with step("duplicate"):
    db.execute(OPEN, (1, "again"))
with step("in a failed transaction"):
    db.execute("select 1")
with step("rollback"):
    db.rollback()

db.autocommit = True
with step("raise"):
    db.execute("select audit(%s)", ("fraud",))
with step("savepoints"), db.transaction():
    db.execute(OPEN, (2, "kept"))
    with step("inner"), db.transaction():
        db.execute(OPEN, (3, "undone"))
        db.execute(OPEN, (3, "twice"))
with step("deferred"), db.transaction():
    db.execute("insert into entries (account, note) values (99, 'orphan')")
with step("prepared"):
    for amount in range(7):
        deposit = "update accounts set balance = balance + %s where id = 1 returning balance"
        print(db.execute(deposit, (Decimal(amount),), binary=True).fetchone())
# After a rollback psycopg sends DEALLOCATE ALL, and prepares again.
with step("prepared after a rollback"):
    with db.transaction(force_rollback=True):
        db.execute(OPEN, (4, "rolled back"), prepare=True)
    db.execute(OPEN, (4, "prepared again"), prepare=True)
with step("pipeline"):
    db.cursor().executemany(OPEN, [(5, "pipelined"), (6, "pipelined")])
with step("failed pipeline"):
    db.cursor().executemany(OPEN, [(7, "undone"), (1, "duplicate"), (8, "skipped")])
with step("server cursor"), db.transaction(), db.cursor("pages") as pages:
    pages.execute("select id from accounts order by id")
    print(pages.fetchmany(2), pages.fetchall())
with step("copy in"), db.cursor().copy("copy accounts from stdin") as copy:
    copy.write_row((9, "tab\there", 90))
with step("bad copy"), db.cursor().copy("copy accounts from stdin") as copy:
    copy.write_row((10, "fine", 1))
    copy.write_row((11, "negative", -1))
with step("copy out"), db.cursor().copy("copy (select * from accounts order by id) to stdout") as copy:
    print(list(copy.rows()))

db.isolation_level = psycopg.IsolationLevel.SERIALIZABLE
db.read_only = True
with step("read only"), db.transaction():
    db.execute("delete from accounts")
print(db.execute("select count(*) from entries").fetchone())
db.close()
print("finished")
