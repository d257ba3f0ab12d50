"""Writes the two logs in this folder with OpenTelemetry's own SDK.

    pip install opentelemetry-sdk opentelemetry-exporter-otlp-json-file \
        opentelemetry-exporter-otlp-proto-common

`file.jsonl` is what its file exporter writes. `protobuf.json` is the same data as
Protobuf's library prints it: indented, with names for enumerations and ids in base64.
"""

import itertools
from pathlib import Path

from google.protobuf.json_format import MessageToJson
from opentelemetry._logs import SeverityNumber
from opentelemetry.exporter.otlp.json.file import FileSpanExporter
from opentelemetry.exporter.otlp.json.file._log_exporter import FileLogExporter
from opentelemetry.exporter.otlp.proto.common._log_encoder import encode_logs
from opentelemetry.exporter.otlp.proto.common.trace_encoder import encode_spans
from opentelemetry.sdk._logs import LoggerProvider
from opentelemetry.sdk._logs.export import (
    InMemoryLogRecordExporter,
    SimpleLogRecordProcessor,
)
from opentelemetry.sdk.resources import Resource
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import SimpleSpanProcessor
from opentelemetry.sdk.trace.export.in_memory_span_exporter import InMemorySpanExporter
from opentelemetry.sdk.trace.id_generator import IdGenerator
from opentelemetry.trace import SpanKind, StatusCode, Tracer, set_span_in_context

HERE = Path(__file__).parent
NUMBERS = itertools.count(0xA1)
SHOP = Resource({"service.name": "shop", "host.name": "one"})
BANK = Resource({"service.name": "bank"})
spans, logs = InMemorySpanExporter(), InMemoryLogRecordExporter()


class Counted(IdGenerator):
    def generate_span_id(self) -> int:
        return next(NUMBERS)

    def generate_trace_id(self) -> int:
        return 0xABC


def at(millis: int) -> int:
    return 1_709_287_200_000_000_001 + millis * 1_000_000


def tracer(resource: Resource) -> Tracer:
    provider = TracerProvider(resource=resource, id_generator=Counted())
    provider.add_span_processor(SimpleSpanProcessor(spans))
    return provider.get_tracer("example")


shop, bank = tracer(SHOP), tracer(BANK)
attributes = {"order.id": 7, "gift": True, "weight": 1.5, "tags": ("a", 'b"')}
order = shop.start_span("order", None, SpanKind.SERVER, attributes, start_time=at(0))
inside = set_span_in_context(order)
shop.start_span("reserve", inside, start_time=at(0)).end(at(2))
pay = shop.start_span("pay", inside, attributes={"order.id": 7}, start_time=at(2))
charge = bank.start_span("charge", set_span_in_context(pay), start_time=at(3))
charge.set_status(StatusCode.ERROR, "declined")
charge.end(at(4))
pay.add_event("retry", {"attempt": 2}, at(5))
pay.end(at(9))
shop.start_span("mail", inside, start_time=at(9)).end(at(9))
order.set_status(StatusCode.OK)
order.end(at(9))

provider = LoggerProvider(resource=SHOP)
provider.add_log_record_processor(SimpleLogRecordProcessor(logs))
provider.get_logger("example").emit(
    timestamp=at(6),
    observed_timestamp=at(8),
    context=set_span_in_context(pay),
    severity_number=SeverityNumber.WARN,
    body={"text": "slow", "bank": {"tries": 2}},
)

finished, emitted = spans.get_finished_spans(), logs.get_finished_logs()
with (HERE / "file.jsonl").open("w") as file:
    FileSpanExporter(stream=file).export(finished[:3])
    FileLogExporter(stream=file).export(emitted)
    FileSpanExporter(stream=file).export(finished[3:])
exports = [encode_spans(finished[:3]), encode_logs(emitted), encode_spans(finished[3:])]
text = "".join(MessageToJson(export, indent=1) + "\n" for export in exports)
(HERE / "protobuf.json").write_text(text)
