{{- $it := dict "root" $ "name" "operator" -}}
# A place to run the operator's commands. It holds every backing service's secrets, so it runs only when scaled up.
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "keystead.metadata" $it | nindent 2 }}
spec:
  replicas: 0
  selector:
    matchLabels:
      {{- include "keystead.selector" $it | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "keystead.selector" $it | nindent 8 }}
    spec:
      terminationGracePeriodSeconds: 1
      {{- include "keystead.pod" $it | nindent 6 }}
          command: [sleep, infinity]
