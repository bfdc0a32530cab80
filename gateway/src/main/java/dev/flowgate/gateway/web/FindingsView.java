package dev.flowgate.gateway.web;

import dev.flowgate.gateway.findings.Finding;
import dev.flowgate.gateway.findings.FindingCode;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * The findings of one code, in {@link GatewayView}.
 *
 * @param delayMs how long a finding of this code must hold before it is shown
 * @param messages those of the first {@link #MAX_MESSAGES} findings
 */
record FindingsView(String code, String severity, String title, long delayMs, int count, List<String> messages) {
    static final int MAX_MESSAGES = 100;

    static List<FindingsView> of(List<Finding> findings) {
        Map<FindingCode, List<Finding>> byCode =
                findings.stream().collect(Collectors.groupingBy(Finding::code, TreeMap::new, Collectors.toList()));
        return byCode.entrySet().stream()
                .map(each -> of(each.getKey(), each.getValue()))
                .toList();
    }

    private static FindingsView of(FindingCode code, List<Finding> findings) {
        return new FindingsView(
                code.key(),
                code.severity().key(),
                code.title(),
                code.delay().toMillis(),
                findings.size(),
                findings.stream().limit(MAX_MESSAGES).map(Finding::message).toList());
    }
}
