apiVersion: v1
kind: Service
metadata:
  name: {{ include "flowgate.fullname" . }}-headless
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "flowgate.labels" . | nindent 4 }}
    app.kubernetes.io/component: headless
spec:
  clusterIP: None
  # Lets peers link to a pod before it gets connections, and lets Prometheus scrape it while it drains.
  publishNotReadyAddresses: true
  selector:
    {{- include "flowgate.selectorLabels" . | nindent 4 }}
  ports:
    - {name: link-udp, protocol: UDP, port: {{ .Values.link.containerPort }}}
    - {name: link-tcp, protocol: TCP, port: {{ .Values.link.containerPort }}}
    - {name: http, protocol: TCP, port: {{ .Values.http.port }}}
