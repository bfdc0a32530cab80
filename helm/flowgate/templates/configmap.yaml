{{- include "flowgate.check" . -}}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "flowgate.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "flowgate.labels" . | nindent 4 }}
data:
  flowgate.yaml: |
    {{- include "flowgate.file" . | nindent 4 }}
  {{- with .Values.extraFiles }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
