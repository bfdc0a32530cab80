{{/* The gateway's file. The image sets FLOWGATE_MEMORY_BUDGET from the container's memory limit. */}}
{{- define "flowgate.file" -}}
{{- $mappings := list }}
{{- range .Values.flowgate.mappings }}
  {{- $mappings = append $mappings (omit . "kubernetes") }}
{{- end }}
{{- $flowgate := dict "name" .Release.Name "memory-budget" "${FLOWGATE_MEMORY_BUDGET:}" }}
{{- range $key, $value := .Values.flowgate }}
  {{- $_ := set $flowgate $key $value }}
{{- end }}
{{- $_ := set $flowgate "mappings" $mappings }}
{{- $_ := set $flowgate "key-file" "../key/private.key" }}
{{- $_ := set $flowgate "listen" (printf "0.0.0.0:%d" (int .Values.link.containerPort)) }}
{{- $file := dict "flowgate" $flowgate "server" (dict "address" "0.0.0.0" "port" .Values.http.port) }}
{{- range $key, $block := pick .Values "logging" "management" }}
  {{- if $block }}
    {{- $_ := set $file $key $block }}
  {{- end }}
{{- end }}
{{- toYaml $file }}
{{- end }}

{{/* A checksum of exactly those settings that a running gateway cannot reload. */}}
{{- define "flowgate.restartChecksum" -}}
{{- $file := include "flowgate.file" . | fromYaml }}
{{- $fixed := omit $file.flowgate
    "peers" "mappings" "include" "open-timeout" "connect-timeout" "drain-timeout" "access-log" "diagnostics" }}
{{- list $fixed (omit $file "flowgate") (include "flowgate.keyData" .) | toJson | sha256sum }}
{{- end }}

{{/* A YAML map from each Service's name to its listening mappings: {protocol, port, targetPort, annotations}. */}}
{{- define "flowgate.listeners" -}}
{{- $services := dict }}
{{- range .Values.flowgate.mappings }}
  {{- if .listen }}
    {{- $targetPort := regexFind "[0-9]+$" .listen | atoi }}
    {{- $name := dig "kubernetes" "name" .service . }}
    {{- $listener := dict
        "protocol" (trimSuffix "-to-flow" .type | upper)
        "port" (dig "kubernetes" "port" $targetPort .)
        "targetPort" $targetPort
        "annotations" (dig "kubernetes" "annotations" dict .) }}
    {{- $_ := set $services $name (append (get $services $name | default list) $listener) }}
  {{- end }}
{{- end }}
{{- toYaml $services }}
{{- end }}
