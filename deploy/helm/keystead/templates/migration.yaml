{{- $it := dict "root" $ "name" "migrate" -}}
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "keystead.metadata" $it | nindent 2 }}
  annotations:
    helm.sh/hook: pre-install,pre-upgrade
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  backoffLimit: 3
  template:
    metadata:
      labels:
        {{- include "keystead.selector" $it | nindent 8 }}
    spec:
      restartPolicy: Never
      {{- include "keystead.pod" $it | nindent 6 }}
          args: [migrate{{ if .Values.migration.roles }}, --roles{{ end }}]
