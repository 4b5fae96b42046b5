"""OpenTelemetry's SDK, which reads the rest of its settings from the standard `OTEL_*` variables."""

from collections.abc import Mapping
from typing import Any, Literal

from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter
from opentelemetry.sdk.resources import Resource
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import BatchSpanProcessor
from opentelemetry.trace import Span, SpanKind, StatusCode, set_span_in_context
from opentelemetry.trace.propagation.tracecontext import TraceContextTextMapPropagator

Kind = Literal["SERVER", "PRODUCER", "CONSUMER"]

_W3C = TraceContextTextMapPropagator()


class Recording:
    def __init__(self, span: Span) -> None:
        self._span = span
        carrier: dict[str, str] = {}
        _W3C.inject(carrier, set_span_in_context(span))
        self.traceparent = carrier.get("traceparent")

    def end(self, name: str, attributes: Mapping[str, Any], failed: bool) -> None:
        """An exception's text could hold what someone typed, so a span says only that it failed."""
        self._span.update_name(name)
        self._span.set_attributes(attributes)
        if failed:
            self._span.set_status(StatusCode.ERROR)
        self._span.end()


class Exporter:
    def __init__(self, service_name: str) -> None:
        self._provider = TracerProvider(resource=Resource.create({"service.name": service_name}))
        self._provider.add_span_processor(BatchSpanProcessor(OTLPSpanExporter()))
        self._tracer = self._provider.get_tracer("keystead")

    def start(self, name: str, kind: Kind, parent: str | None) -> Recording:
        return Recording(self._tracer.start_span(name, _W3C.extract({"traceparent": parent or ""}), SpanKind[kind]))

    def close(self) -> None:
        self._provider.shutdown()
