# Prometheus rules. docs/operations.md says what to do about each.
groups:
  - name: keystead
    rules:
      - alert: KeysteadErrors
        expr: >
          sum(rate(keystead_http_request_seconds_count{status=~"5.."}[5m]))
          / sum(rate(keystead_http_request_seconds_count[5m])) > 0.01
        for: 5m
        labels: {severity: critical}
        annotations: {summary: More than 1% of requests fail}
      - alert: KeysteadSlow
        expr: >
          histogram_quantile(0.99, sum by (le, route) (rate(keystead_http_request_seconds_bucket[5m]))) > 2
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "The slowest 1% of {{ $labels.route }} take over 2 s"}
      - alert: KeysteadOutboxStuck
        expr: max by (service) (keystead_outbox_age_seconds) > 60
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.service }} has not published an event for over a minute"}
      - alert: KeysteadConsumerBehind
        expr: max by (service) (min_over_time(keystead_consumer_lag_events[10m])) > 1000
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.service }} has been over 1000 records behind for 10 minutes"}
      - alert: KeysteadBacklogUnknown
        # A figure that could not be measured is NaN, the one value that differs from itself.
        expr: >
          keystead_consumer_lag_events != keystead_consumer_lag_events
          or keystead_outbox_age_seconds != keystead_outbox_age_seconds
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.service }} cannot reach Kafka or its database"}
      - alert: KeysteadDeadLetters
        expr: max by (service) (keystead_dead_letters_waiting) > 0
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.service }} has set records aside"}
      - alert: KeysteadAuditGap
        expr: sum(increase(keystead_audit_gaps_total[1h])) > 0
        labels: {severity: critical}
        annotations: {summary: A stream in the audit log lacks a version or has one twice}
      - alert: KeysteadHashQueueFull
        expr: sum(rate(keystead_hash_refused_total[5m])) > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: Sign-ins are turned away for lack of hashing capacity}
      - alert: KeysteadSignInFailures
        expr: >
          sum(rate(keystead_sign_ins_total{outcome!~"succeeded|second_factor"}[10m])) > 1
          and sum(rate(keystead_sign_ins_total{outcome!~"succeeded|second_factor"}[10m]))
          / sum(rate(keystead_sign_ins_total[10m])) > 0.5
        for: 10m
        labels: {severity: warning}
        annotations: {summary: Most sign-ins are refused}
