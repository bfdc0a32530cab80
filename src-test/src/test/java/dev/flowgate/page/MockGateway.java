package dev.flowgate.page;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.flowgate.gateway.web.PageHeaders;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.net.URLDecoder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.ObjectNode;

/**
 * Serves the real page under a path prefix, with JSON that a test controls. Its clock moves one second with each answer,
 * in which each peer sends 8 Mbit and receives 2, so the rates on the page do not depend on this machine's speed.
 */
final class MockGateway implements AutoCloseable {
    private static final String PREFIX = "/behind/a/proxy/";
    private static final Map<String, String> TYPES =
            Map.of("html", "text/html", "js", "text/javascript", "css", "text/css", "svg", "image/svg+xml");

    /** What a JSON route responds with. */
    enum Response {
        JSON,
        NONE,
        CLOSED_CONNECTION,
        NOT_FOUND,
        BAD_GATEWAY,
        SIGN_IN_PAGE
    }

    final AtomicInteger statusRequests = new AtomicInteger();
    volatile Response statusResponse = Response.JSON;
    volatile Response flowsResponse = Response.JSON;

    private final ObjectNode status = SampleJson.gateway();
    private final List<ObjectNode> flows = new ArrayList<>();
    private final HttpServer server;

    MockGateway() throws IOException {
        server = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
        server.createContext(PREFIX, MockGateway::serveFile);
        server.createContext(PREFIX + "actuator/flowgate", exchange -> {
            statusRequests.incrementAndGet();
            answer(exchange, statusResponse, nextStatus());
        });
        server.createContext(PREFIX + "actuator/flows", exchange -> answer(exchange, flowsResponse, flows(exchange)));
        server.start();
    }

    String url() {
        return "http://127.0.0.1:" + server.getAddress().getPort() + PREFIX;
    }

    synchronized void change(Consumer<ObjectNode> change) {
        change.accept(status);
    }

    synchronized void changeFlows(Consumer<List<ObjectNode>> change) {
        change.accept(flows);
    }

    void add(String list, ObjectNode... entries) {
        change(status -> status.withArray(list).addAll(List.of(entries)));
    }

    private synchronized String nextStatus() {
        increment(status, "uptimeMs", 1000);
        for (JsonNode peer : status.get("peers")) {
            increment(peer, "bytesSent", 1_000_000);
            increment(peer, "bytesReceived", 250_000);
        }
        return status.toString();
    }

    private static void increment(JsonNode node, String field, long by) {
        ((ObjectNode) node).put(field, node.get(field).asLong() + by);
    }

    private synchronized String flows(HttpExchange exchange) {
        Map<String, String> query = Arrays.stream(
                        exchange.getRequestURI().getRawQuery().split("&"))
                .map(pair -> pair.split("=", 2))
                .collect(Collectors.toMap(pair -> pair[0], pair -> URLDecoder.decode(pair[1], UTF_8)));
        boolean byAge = query.get("sort").equals("age");
        List<ObjectNode> matched = flows.stream()
                .filter(flow -> flow.get("service").asString().contains(query.getOrDefault("match", "")))
                .sorted(Comparator.comparingLong(
                        flow -> byAge ? -flow.get("ageMs").asLong() : 0))
                .toList();
        List<ObjectNode> first =
                matched.stream().limit(Long.parseLong(query.get("limit"))).toList();
        return JsonMapper.shared()
                .writeValueAsString(Map.of("total", flows.size(), "matched", matched.size(), "flows", first));
    }

    private static void answer(HttpExchange exchange, Response response, String json) throws IOException {
        switch (response) {
            case JSON -> send(exchange, 200, "application/json", json.getBytes(UTF_8));
            case NONE -> {}
            case CLOSED_CONNECTION -> exchange.close();
            case NOT_FOUND -> send(exchange, 404, "application/json", "{}".getBytes(UTF_8));
            case BAD_GATEWAY -> send(exchange, 502, "text/plain", "Bad Gateway".getBytes(UTF_8));
            case SIGN_IN_PAGE -> send(exchange, 200, "text/html", "<h1>Sign in</h1>".getBytes(UTF_8));
        }
    }

    private static void serveFile(HttpExchange exchange) throws IOException {
        String path = exchange.getRequestURI().getPath().substring(PREFIX.length());
        String name = path.isEmpty() ? "index.html" : path;
        try (InputStream file = PageHeaders.class.getResourceAsStream("/static/" + name)) {
            if (file == null) {
                send(exchange, 404, "text/plain", "Not Found".getBytes(UTF_8));
            } else {
                send(exchange, 200, TYPES.get(name.substring(name.lastIndexOf('.') + 1)), file.readAllBytes());
            }
        }
    }

    private static void send(HttpExchange exchange, int code, String type, byte[] body) throws IOException {
        try (exchange) {
            exchange.getResponseHeaders().set("Content-Type", type);
            exchange.getResponseHeaders().set("Content-Security-Policy", PageHeaders.CONTENT_SECURITY_POLICY);
            exchange.sendResponseHeaders(code, body.length);
            exchange.getResponseBody().write(body);
        }
    }

    @Override
    public void close() {
        server.stop(0);
    }
}
