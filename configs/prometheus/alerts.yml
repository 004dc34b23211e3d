# Sample Prometheus rules. They assume that the scrape job is named tocsin.
groups:
  - name: tocsin
    rules:
      - alert: GatewayDown
        expr: up{job="tocsin"} == 0
        for: 30s
        labels: {severity: page}
        annotations: {summary: "{{ $labels.instance }} is down, or has lost its database"}
      - alert: UrgentLaneStuck
        expr: max by (lane) (tocsin_oldest_due_seconds{lane=~"siren|broadcast/.*"}) > 180
        labels: {severity: page}
        annotations: {summary: "Something in the {{ $labels.lane }} lane is minutes overdue"}
      - alert: LaneStuck
        expr: max by (lane) (tocsin_oldest_due_seconds) > 900
        labels: {severity: page}
        annotations: {summary: "Something in the {{ $labels.lane }} lane is 15 minutes overdue"}
      - alert: DeliveriesGivenUp
        expr: max by (lane) (tocsin_given_up) > 0
        labels: {severity: page}
        annotations: {summary: "{{ $value }} {{ $labels.lane }} deliveries failed in the last hour"}
      - alert: NobodyIsApproving
        expr: max by (kind) (tocsin_waiting_for_approval) > 0
        for: 10m
        labels: {severity: page}
        annotations: {summary: "Some {{ $labels.kind }} have waited ten minutes for a person"}
      - alert: ProviderFailing
        expr: sum by (channel, provider) (increase(tocsin_sends_total{outcome!="accepted"}[5m])) > 10
        labels: {severity: ticket}
        annotations: {summary: "{{ $labels.channel }} through {{ $labels.provider }} is failing"}
      - alert: LinkDown
        expr: tocsin_link_up == 0
        for: 5m
        labels: {severity: ticket}
        annotations: {summary: "{{ $labels.link }} is not working"}
      - alert: SirensNotWorking
        expr: max by (health) (tocsin_sirens{health!="ok"}) > 0
        for: 10m
        labels: {severity: ticket}
        annotations: {summary: "{{ $value }} sirens are {{ $labels.health }}"}
