{{- $link := .Values.link }}
{{- if ne $link.type "None" }}
apiVersion: v1
kind: Service
metadata:
  name: {{ include "flowgate.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "flowgate.labels" . | nindent 4 }}
    app.kubernetes.io/component: link
  {{- with $link.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ $link.type }}
  externalTrafficPolicy: {{ $link.externalTrafficPolicy }}
  # A peer finds the other replicas by dialling from other source ports.
  sessionAffinity: None
  {{- if eq $link.type "LoadBalancer" }}
  {{- with $link.loadBalancerClass }}
  loadBalancerClass: {{ quote . }}
  {{- end }}
  {{- with $link.loadBalancerSourceRanges }}
  loadBalancerSourceRanges:
    {{- toYaml . | nindent 4 }}
  {{- end }}
  {{- end }}
  selector:
    {{- include "flowgate.selectorLabels" . | nindent 4 }}
  ports:
    {{- range $link.protocols }}
    - name: link-{{ lower . }}
      protocol: {{ . }}
      port: {{ $link.port }}
      targetPort: {{ $link.containerPort }}
      {{- with $link.nodePort }}
      nodePort: {{ . }}
      {{- end }}
    {{- end }}
{{- end }}
