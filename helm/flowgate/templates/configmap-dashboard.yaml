{{- if .Values.dashboard.enabled }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "flowgate.fullname" . }}-dashboard
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- merge dict .Values.dashboard.labels (include "flowgate.labels" . | fromYaml) | toYaml | nindent 4 }}
  {{- with .Values.dashboard.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
data:
  flowgate.json: |
    {{- .Files.Get "files/dashboard.json" | nindent 4 }}
{{- end }}
