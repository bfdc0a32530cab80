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
  # Peers link to a pod before it gets connections, and Prometheus sees it drain.
  publishNotReadyAddresses: true
  selector:
    {{- include "flowgate.selectorLabels" . | nindent 4 }}
  ports:
    - {name: link-udp, protocol: UDP, port: {{ .Values.link.containerPort }}}
    - {name: link-tcp, protocol: TCP, port: {{ .Values.link.containerPort }}}
    - {name: http, protocol: TCP, port: {{ .Values.http.port }}}
