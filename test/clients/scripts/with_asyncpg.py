import asyncio
from contextlib import contextmanager
from decimal import Decimal
from io import BytesIO

import asyncpg

OPEN = "insert into accounts values ($1, $2, 10)"


@contextmanager
def step(name, db):
    try:
        yield
        outcome = "ok"
    except asyncpg.PostgresError as error:
        outcome = (error.sqlstate, error.message, error.detail, error.hint)
    print(name, outcome, db.is_in_transaction())


async def transactions(db):
    print(await db.execute(OPEN, 1, "one"))
    with step("duplicate", db):
        await db.execute(OPEN, 1, "again")
    with step("rollback", db):
        async with db.transaction():
            await db.execute(OPEN, 2, "rolled back")
            await db.fetchval("select audit($1)", "fraud")
    async with db.transaction():
        await db.execute(OPEN, 3, "kept")
        with step("savepoint", db):
            async with db.transaction():
                await db.execute(OPEN, 4, "undone")
                await db.execute(OPEN, 4, "twice")
    with step("deferred", db):
        async with db.transaction():
            await db.execute("insert into entries (account, note) values (99, 'orphan')")
    with step("read only", db):
        async with db.transaction(isolation="serializable", readonly=True):
            await db.execute("delete from accounts")


async def statements(db):
    deposit = await db.prepare("update accounts set balance = balance + $1 where id = 1 returning balance")
    print([parameter.name for parameter in deposit.get_parameters()])
    for amount in ("0.5", "-100", "0.25"):
        with step("prepared", db):
            print(await deposit.fetchval(Decimal(amount)))
    await db.executemany(OPEN, [(5, "batched"), (6, "batched")])
    with step("failed batch", db):
        await db.executemany(OPEN, [(7, "undone"), (1, "duplicate"), (8, "skipped")])
    async with db.transaction():
        async for row in db.cursor("select id from accounts order by id", prefetch=2):
            print(await db.fetchval("select owner from accounts where id = $1", row["id"]))


async def copies(db):
    print(await db.copy_records_to_table("accounts", records=[(9, "tab\there", 90)]))
    with step("bad copy", db):
        await db.copy_records_to_table("accounts", records=[(10, "fine", 1), (11, "negative", -1)])
    output = BytesIO()
    print(await db.copy_from_query("select * from accounts order by id", output=output), output.getvalue())


async def main():
    # The pool resets a connection each time that it takes one back.
    async with asyncpg.create_pool(min_size=1, max_size=2) as pool:
        for part in (transactions, statements, copies):
            async with pool.acquire() as db:
                await part(db)
        print(await pool.fetchval("select count(*) from entries"))
    print("finished")


asyncio.run(main())
