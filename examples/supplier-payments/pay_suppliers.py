"""Nightly job: orders payment, in euros, of the invoices that fall due by the next banking day."""

import csv
import json
import os
import sys
from collections import defaultdict
from datetime import datetime, timedelta, timezone
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path
from urllib.request import urlopen

import psycopg
from psycopg.rows import namedtuple_row

RATES_URL = os.environ.get("RATES_URL", "https://rates.example.com")
OUTBOX = Path("outbox")
CENT = Decimal("0.01")
SATURDAY = 5

DUE_INVOICES = """
    select i.number, i.amount, i.currency, s.name, s.iban
    from invoices i join suppliers s on s.id = i.supplier_id
    where i.due_on <= %s and not s.on_hold
      and not exists (select from payments p where p.invoice_number = i.number)
    order by s.name, i.number
"""


def next_banking_day(day):
    day += timedelta(days=1)
    while day.weekday() >= SATURDAY:
        day += timedelta(days=1)
    return day


def fetch_rates(day):
    """Currency -> how much of it one euro buys."""
    with urlopen(f"{RATES_URL}/{day.isoformat()}", timeout=10) as reply:
        return json.load(reply, parse_float=Decimal)["rates"]


def in_euros(invoice, rates):
    if invoice.currency == "EUR":
        return invoice.amount
    if invoice.currency not in rates:
        sys.exit(f"no rate for {invoice.currency}, needed by invoice {invoice.number}")
    return (invoice.amount / rates[invoice.currency]).quantize(CENT, ROUND_HALF_UP)


def write_bank_file(started, pay_on, orders):
    OUTBOX.mkdir(exist_ok=True)
    with open(OUTBOX / f"bank-{started:%Y%m%d-%H%M}.csv", "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["pay_on", "name", "iban", "euros", "reference"])
        for (name, iban), items in orders.items():
            writer.writerow([pay_on, name, iban, sum(items.values()), " ".join(items)])


def main():
    started = datetime.now(timezone.utc)
    pay_on = next_banking_day(started.date())
    with psycopg.connect(os.environ["DATABASE_URL"], row_factory=namedtuple_row) as db:
        invoices = db.execute(DUE_INVOICES, [pay_on]).fetchall()
        needs_rates = any(invoice.currency != "EUR" for invoice in invoices)
        rates = fetch_rates(started.date()) if needs_rates else {}
        orders = defaultdict(dict)
        for invoice in invoices:
            euros = in_euros(invoice, rates)
            db.execute("insert into payments values (%s, %s, %s)", [invoice.number, euros, started])
            orders[invoice.name, invoice.iban][invoice.number] = euros
        if orders:
            write_bank_file(started, pay_on, orders)
    print(f"ordered payment of {len(invoices)} invoices")


if __name__ == "__main__":
    main()
