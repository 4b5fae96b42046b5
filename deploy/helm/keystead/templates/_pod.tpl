{{/* Each of these takes a dict: `root` is the chart's context, and `name` a service, "migrate" or "operator". */}}

{{- define "keystead.name" -}}
{{ .root.Release.Name }}-{{ .name }}
{{- end }}

{{- define "keystead.selector" -}}
app.kubernetes.io/name: keystead
app.kubernetes.io/instance: {{ .root.Release.Name | quote }}
app.kubernetes.io/component: {{ .name }}
{{- end }}

{{- define "keystead.metadata" -}}
name: {{ include "keystead.name" . }}
labels:
  {{- include "keystead.selector" . | nindent 2 }}
  app.kubernetes.io/version: {{ .root.Chart.AppVersion | quote }}
  app.kubernetes.io/managed-by: {{ .root.Release.Service }}
{{- end }}

{{- define "keystead.values" -}}
{{- $own := eq .name "migrate" | ternary .root.Values.migration (get .root.Values.services .name) }}
{{- mergeOverwrite (deepCopy .root.Values.defaults) (deepCopy ($own | default dict)) | toYaml }}
{{- end }}

{{/* Whose settings a pod gets. The last wins, and audit's Kafka account can read every topic. */}}
{{- define "keystead.sources" -}}
{{ eq .name "operator" | ternary "identity session challenge ledger audit" .name }}
{{- end }}

{{- define "keystead.env" -}}
{{- $env := dict "KEYSTEAD_SITE_URL" .root.Values.siteUrl "KEYSTEAD_DRAIN_SECONDS" "5" }}
{{- if eq .name "gateway" }}
{{- $_ := set $env "KEYSTEAD_METRICS_PORT" "9100" }}
{{- range $name, $_ := omit .root.Values.services "gateway" }}
{{- $host := include "keystead.name" (dict "root" $.root "name" $name) }}
{{- $_ := set $env (printf "KEYSTEAD_%s_URL" (upper $name)) (printf "http://%s:8080" $host) }}
{{- end }}
{{- else }}
{{- $_ := set $env "KEYSTEAD_KAFKA_SERVERS" .root.Values.kafkaServers }}
{{- end }}
{{- $env = mergeOverwrite $env .root.Values.env }}
{{- range include "keystead.sources" . | splitList " " }}
{{- $env = mergeOverwrite $env (include "keystead.values" (dict "root" $.root "name" .) | fromYaml).env }}
{{- end }}
{{- range $name, $value := $env }}
- name: {{ $name }}
  {{- /* YAML numbers arrive as floats, and a large one would be written as 2.592e+06. */}}
  value: {{ kindIs "float64" $value | ternary (int64 $value) $value | quote }}
{{- end }}
{{- end }}

{{/* A pod's spec, ending inside its one container, so that the caller can add to that. */}}
{{- define "keystead.pod" -}}
{{- $values := include "keystead.values" . | fromYaml }}
{{- $image := .root.Values.image }}
{{- $ca := and (ne .name "gateway") .root.Values.caSecret -}}
automountServiceAccountToken: false
# Kubernetes would add variables named KEYSTEAD_*, which could be taken for settings.
enableServiceLinks: false
imagePullSecrets: {{ toJson $image.pullSecrets }}
nodeSelector: {{ toJson $values.nodeSelector }}
tolerations: {{ toJson $values.tolerations }}
securityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  seccompProfile: {type: RuntimeDefault}
volumes:
  - {name: tmp, emptyDir: {}}
  {{- if $ca }}
  - {name: ca, secret: {secretName: {{ quote $ca }}}}
  {{- end }}
containers:
  - name: {{ .name }}
    image: "{{ $image.repository }}:{{ $image.tag | default .root.Chart.AppVersion }}"
    imagePullPolicy: {{ $image.pullPolicy }}
    securityContext:
      allowPrivilegeEscalation: false
      readOnlyRootFilesystem: true
      capabilities: {drop: [ALL]}
    resources: {{ toJson $values.resources }}
    volumeMounts:
      - {name: tmp, mountPath: /tmp}
      {{- if $ca }}
      - {name: ca, mountPath: /etc/keystead/ca, readOnly: true}
      {{- end }}
    envFrom:
      {{- range include "keystead.sources" . | splitList " " }}
      {{- $source := dict "root" $.root "name" . }}
      - secretRef:
          name: {{ (include "keystead.values" $source | fromYaml).existingSecret | default (include "keystead.name" $source) }}
      {{- end }}
    env:
      {{- include "keystead.env" . | trim | nindent 6 }}
{{- end }}
