{{- if not .Values.key.existingSecret }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ include "flowgate.secretName" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "flowgate.labels" . | nindent 4 }}
  annotations:
    # Peers know the gateway by this key, so it outlives the release.
    helm.sh/resource-policy: keep
type: Opaque
# Rendering without a cluster makes a new key each time. This makes applying it fail, so the identity is kept.
immutable: true
data:
  {{ .Values.key.secretKey | quote }}: {{ include "flowgate.keyData" . | quote }}
{{- end }}
