{{- range $name, $_ := .Values.services }}
{{- $it := dict "root" $ "name" $name }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "keystead.metadata" $it | nindent 2 }}
spec:
  {{- if ne $name "gateway" }}
  # Headless: the gateway keeps its connections open, so it must see each replica to spread its calls.
  clusterIP: None
  {{- end }}
  selector:
    {{- include "keystead.selector" $it | nindent 4 }}
  ports:
    - {name: http, port: 8080, targetPort: http}
{{- end }}
