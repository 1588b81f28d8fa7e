from contextlib import contextmanager
from io import StringIO

from sqlalchemy import Column, ForeignKey, Integer, Numeric, Text, create_engine, select, text
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session, declarative_base, relationship

Base = declarative_base()


class Account(Base):
    __tablename__ = "accounts"
    id = Column(Integer, primary_key=True)
    owner = Column(Text)
    balance = Column(Numeric, default=10)
    entries = relationship("Entry", order_by="Entry.id")


class Entry(Base):
    __tablename__ = "entries"
    id = Column(Integer, primary_key=True)
    account = Column(ForeignKey("accounts.id"))
    note = Column(Text)


@contextmanager
def step(name):
    try:
        yield
        print(name, "ok")
    except DBAPIError as error:
        print(name, error.orig.pgcode, error.orig.diag.message_primary, error.orig.diag.message_detail)


engine = create_engine("postgresql+psycopg2://", future=True, pool_pre_ping=True)


@contextmanager
def transaction(name, **options):
    with step(name), Session(engine.execution_options(**options)) as session, session.begin():
        yield session


with transaction("commit") as session:
    session.add(Account(id=1, owner="one", entries=[Entry(note="first"), Entry(note="second")]))
with transaction("duplicate") as session:
    session.add_all([Account(id=2, owner="rolled back"), Account(id=1, owner="again")])
with transaction("savepoints") as session:
    session.add(Account(id=3, owner="kept"))
    with step("inner"), session.begin_nested():
        session.add(Account(id=4, owner="undone"))
        session.flush()
        session.execute(text("select audit(:note)"), {"note": "fraud"})
    with session.begin_nested():
        session.get(Account, 1, with_for_update=True).balance += 5
with transaction("deferred") as session:
    session.add(Entry(account=99, note="orphan"))
with transaction("read only", isolation_level="SERIALIZABLE", postgresql_readonly=True) as session:
    session.add(Account(id=5, owner="refused"))
with transaction("prepared") as session:
    session.execute(text("prepare owner_of (integer) as select owner from accounts where id = $1"))
    print([session.scalar(text("execute owner_of(:id)"), {"id": id}) for id in (1, 3, 4)])
with transaction("copy") as session:
    cursor = session.connection().connection.cursor()
    cursor.copy_expert("copy accounts from stdin", StringIO("6\ttab\\there\t60\n"))
    output = StringIO()
    cursor.copy_expert("copy (select * from accounts order by id) to stdout", output)
    print(repr(output.getvalue()))
with transaction("streamed") as session:
    for account in session.scalars(select(Account).order_by(Account.id).execution_options(yield_per=2)):
        print(account.id, account.balance, [(entry.id, entry.note) for entry in account.entries])
print("finished")
