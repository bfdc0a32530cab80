{{/*
A client-side patch, which is the only kind in Helm 3, tells a Service's ports apart by number alone. Where UDP and TCP
share one, an upgrade succeeds and leaves a port out or unchanged. This lists the ports at risk, by Service.
*/}}
{{- define "flowgate.portsToRepair" -}}
{{- $repairs := dict }}
{{- range $file := list "link" "headless" "mappings" }}
  {{- range include (printf "%s/service-%s.yaml" $.Template.BasePath $file) $ | splitList "\n---\n" }}
    {{- with $wanted := fromYaml . }}
      {{- with $live := lookup "v1" "Service" $.Release.Namespace $wanted.metadata.name }}
        {{- if include "flowgate.patchConfusesPorts" (dict "live" $live "wanted" $wanted) }}
          {{- $_ := set $repairs $wanted.metadata.name $wanted.spec.ports }}
        {{- end }}
      {{- end }}
    {{- end }}
  {{- end }}
{{- end }}
{{- toYaml $repairs }}
{{- end }}

{{- define "flowgate.patchConfusesPorts" -}}
{{- $serverSide := false }}
{{- range .live.metadata.managedFields }}
  {{- $serverSide = or $serverSide (and (eq .manager "helm") (eq .operation "Apply")) }}
{{- end }}
{{- $pinsNodePort := hasKey (first .wanted.spec.ports) "nodePort" }}
{{- $paired := false }}
{{- $routes := dict }}
{{- range $which, $service := . }}
  {{- $numbers := dict }}
  {{- $found := dict }}
  {{- range $service.spec.ports }}
    {{- $paired = or $paired (hasKey $numbers (toString .port)) }}
    {{- $_ := set $numbers (toString .port) true }}
    {{- $_ := set $found (printf "%v/%v" .protocol .port) (list (default .port .targetPort) (and $pinsNodePort .nodePort)) }}
  {{- end }}
  {{- $_ := set $routes $which (toJson $found) }}
{{- end }}
{{- if and $paired (not $serverSide) (ne $routes.live $routes.wanted) }}true{{ end }}
{{- end }}
