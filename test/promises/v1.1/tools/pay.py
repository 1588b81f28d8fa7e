import json
import os
from datetime import datetime, timezone
from http.client import HTTPConnection
from pathlib import Path

service = HTTPConnection("127.0.0.1", int(os.environ["RATES_PORT"]))
service.request("GET", "/")
rate = json.load(service.getresponse())["EUR"]
now = datetime.now(timezone.utc)

outbox = Path("outbox")
outbox.mkdir(exist_ok=True)
(outbox / f"bank-{now:%Y%m%d}-a.csv").write_bytes(f"euros\r\n{15 * rate}\r\n".encode())
(outbox / f"bank-{now:%Y%m%d}-b.csv").write_bytes("payee\nCafé\n".encode("utf-8-sig"))
(outbox / "seal.bin").write_bytes(b"caf\xe9\x00\n")
print(f"paid at {now:%H:%M}")
