{{- range $name, $_ := .Values.services }}
{{- $it := dict "root" $ "name" $name }}
{{- $values := include "keystead.values" $it | fromYaml }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "keystead.metadata" $it | nindent 2 }}
spec:
  maxUnavailable: {{ $values.maxUnavailable }}
  selector:
    matchLabels:
      {{- include "keystead.selector" $it | nindent 6 }}
{{- end }}
