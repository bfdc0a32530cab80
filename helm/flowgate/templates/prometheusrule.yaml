{{- if .Values.prometheusRule.enabled }}
{{- $scope := printf "namespace=%q, job=%q" .Release.Namespace (include "flowgate.fullname" .) }}
{{- $group := (.Files.Get "files/alerts.yaml" | replace `job!=""` $scope | fromYaml).groups | first }}
{{- $names := list }}
{{- $rules := list }}
{{- range $group.rules }}
  {{- $names = append $names .alert }}
  {{- if not (has .alert $.Values.prometheusRule.disabled) }}
    {{- $rules = append $rules . }}
  {{- end }}
{{- end }}
{{- range .Values.prometheusRule.disabled }}
  {{- if not (has . $names) }}
    {{- fail (printf "prometheusRule.disabled: %q is none of %s" . (join ", " $names)) }}
  {{- end }}
{{- end }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "flowgate.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- merge dict .Values.prometheusRule.labels (include "flowgate.labels" . | fromYaml) | toYaml | nindent 4 }}
spec:
  groups:
    - name: {{ $group.name }}
      rules:
        {{- toYaml $rules | nindent 8 }}
{{- end }}
