{{- $policy := .Values.networkPolicy }}
{{- if $policy.enabled }}
{{- range $name, $_ := .Values.services }}
{{- $it := dict "root" $ "name" $name }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "keystead.metadata" $it | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "keystead.selector" $it | nindent 6 }}
  {{- if eq $name "gateway" }}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{port: 8080}]
      from: {{ toJson $policy.gatewayFrom }}
    {{- with $policy.metricsFrom }}
    - ports: [{port: 9100}]
      from: {{ toJson . }}
    {{- end }}
  egress:
    - ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
    - ports: [{port: 8080}]
      to:
        {{- range $other, $_ := omit $.Values.services "gateway" }}
        - podSelector:
            matchLabels:
              {{- include "keystead.selector" (dict "root" $ "name" $other) | nindent 14 }}
        {{- end }}
    {{- range $policy.gatewayEgress }}
    - {{ toJson . }}
    {{- end }}
  {{- else }}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: 8080}]
      from:
        - podSelector:
            matchLabels:
              {{- include "keystead.selector" (dict "root" $ "name" "gateway") | nindent 14 }}
        {{- range $policy.metricsFrom }}
        - {{ toJson . }}
        {{- end }}
  {{- end }}
{{- end }}
{{- end }}
