{{- if .Values.podDisruptionBudget.enabled }}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ include "flowgate.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "flowgate.labels" . | nindent 4 }}
spec:
  maxUnavailable: {{ .Values.podDisruptionBudget.maxUnavailable }}
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "flowgate.selectorLabels" . | nindent 6 }}
{{- end }}
