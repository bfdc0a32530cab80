{{- range $name, $listeners := include "flowgate.listeners" . | fromYaml }}
{{- $annotations := dict }}
{{- range $listeners }}
{{- $annotations = merge $annotations .annotations }}
{{- end }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ quote $name }}
  namespace: {{ $.Release.Namespace | quote }}
  labels:
    {{- include "flowgate.labels" $ | nindent 4 }}
    app.kubernetes.io/component: mapping
  {{- with $annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: ClusterIP
  selector:
    {{- include "flowgate.selectorLabels" $ | nindent 4 }}
  ports:
    {{- range $listeners }}
    - name: {{ lower .protocol }}-{{ .port }}
      protocol: {{ .protocol }}
      port: {{ .port }}
      targetPort: {{ .targetPort }}
    {{- end }}
{{- end }}
