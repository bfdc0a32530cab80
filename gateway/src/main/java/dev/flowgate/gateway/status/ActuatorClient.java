package dev.flowgate.gateway.status;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.flowgate.gateway.console.LenientJson;
import dev.flowgate.gateway.console.UnitFormat;
import dev.flowgate.mappings.model.Address;
import dev.flowgate.transport.support.text.ForeignText;
import java.io.IOException;
import java.io.InputStream;
import java.net.ConnectException;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.URLEncoder;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.Locale;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeoutException;
import tools.jackson.core.JacksonException;

/**
 * An HTTP client for a gateway's actuator. It connects only to the given address: it uses no proxy and follows no
 * redirect. Each failure is an {@link IOException} whose message is all that a user needs to see.
 */
public final class ActuatorClient {
    public static final int DEFAULT_PORT = 7401;

    static final int MAX_ANSWER_BYTES = 32 << 20;

    private static final String URL_RULE = "write HOST:PORT or a URL, such as http://127.0.0.1:" + DEFAULT_PORT;
    private static final String URL_HINT = "--url takes the gateway's HTTP address (server.address, server.port)";

    private final String base;
    private final Duration timeout;

    /**
     * @param url {@code HOST}, {@code HOST:PORT}, or a URL, whose path is the prefix before {@code /actuator}
     * @param timeout the limit for a whole request, from the name lookup to the response's last byte
     * @throws IllegalArgumentException if the URL is invalid, with a message that says what to write
     */
    public ActuatorClient(String url, Duration timeout) {
        this.base = base(url);
        this.timeout = timeout;
    }

    public LenientJson status() throws IOException, InterruptedException {
        return get("/actuator/flowgate", "", "peers");
    }

    public LenientJson network() throws IOException, InterruptedException {
        return get("/actuator/network", "", "members");
    }

    public LenientJson flows(int limit, String match, String sort) throws IOException, InterruptedException {
        String query = "?limit=" + limit + "&sort=" + sort;
        return get("/actuator/flows", match.isEmpty() ? query : query + "&match=" + encode(match), "flows");
    }

    /** The URL to which the routes are appended. */
    @Override
    public String toString() {
        return base;
    }

    /** @param list the name of an array that a gateway's response always contains */
    private LenientJson get(String route, String query, String list) throws IOException, InterruptedException {
        Response response = await(route + query);
        if (response.code() != HttpURLConnection.HTTP_OK) {
            throw new IOException(base + route + " answers " + explain(response.code()));
        }
        if (response.body().length > MAX_ANSWER_BYTES) {
            throw new IOException(base + route + " answers with more than " + UnitFormat.size(MAX_ANSWER_BYTES));
        }
        String notAGateway = base + route + " does not answer as a gateway does: " + URL_HINT;
        try {
            LenientJson json = LenientJson.parse(response.body());
            if (!json.hasList(list)) {
                throw new IOException(notAGateway);
            }
            return json;
        } catch (JacksonException e) {
            throw new IOException(notAGateway, e);
        }
    }

    /** Runs the request on another thread, because socket timeouts limit neither a lookup nor a very slow response. */
    private Response await(String path) throws IOException, InterruptedException {
        FutureTask<Response> request = new FutureTask<>(() -> fetch(path));
        Thread thread = new Thread(request, "flowgate-http");
        thread.setDaemon(true);
        thread.start();
        try {
            return request.get(timeout.toNanos(), NANOSECONDS);
        } catch (TimeoutException e) {
            throw new IOException(explain(e), e);
        } catch (ExecutionException e) {
            throw new IOException(explain(Objects.requireNonNullElse(e.getCause(), e)), e);
        }
    }

    private Response fetch(String path) throws IOException {
        var connection = (HttpURLConnection) URI.create(base + path).toURL().openConnection(Proxy.NO_PROXY);
        connection.setInstanceFollowRedirects(false);
        connection.setConnectTimeout((int) timeout.toMillis());
        connection.setReadTimeout((int) timeout.toMillis());
        connection.setRequestProperty("Accept", "application/json");
        connection.setRequestProperty("Connection", "close");
        try {
            int code = connection.getResponseCode();
            if (code != HttpURLConnection.HTTP_OK) {
                return new Response(code, new byte[0]);
            }
            InputStream body = connection.getInputStream();
            Response response = new Response(code, body.readNBytes(MAX_ANSWER_BYTES + 1));
            if (response.body().length < Math.min(connection.getContentLengthLong(), MAX_ANSWER_BYTES)) {
                throw new IOException("the answer was cut short");
            }
            return response;
        } finally {
            connection.disconnect();
        }
    }

    private String explain(Throwable failure) {
        if (failure instanceof TimeoutException || failure instanceof SocketTimeoutException) {
            return base + " has not answered within " + UnitFormat.time((double) timeout.toMillis());
        }
        if (failure instanceof UnknownHostException) {
            return "the host name in " + base + " does not resolve";
        }
        String cause = ForeignText.escape(Objects.requireNonNullElse(failure.getMessage(), failure.toString()));
        return failure instanceof ConnectException
                ? "cannot connect to " + base + " (" + cause + "). Is the gateway running? " + URL_HINT
                : "no HTTP answer from " + base + " (" + cause + "): " + URL_HINT;
    }

    private static String explain(int code) {
        if (code < 0) {
            return "in something other than HTTP: " + URL_HINT;
        }
        if (code == HttpURLConnection.HTTP_NOT_FOUND) {
            return "HTTP 404: that is not a gateway, or its management.* settings hide or move this route";
        }
        return "HTTP " + code + (code / 100 == 3 ? ", a redirect, which is not followed: " + URL_HINT : "");
    }

    private static String encode(String text) {
        return URLEncoder.encode(text, UTF_8).replace("+", "%20");
    }

    private static String base(String url) {
        boolean bare = !url.contains("://");
        URI uri;
        try {
            uri = new URI(bare ? "http://" + url : url);
        } catch (URISyntaxException e) {
            throw new IllegalArgumentException(URL_RULE, e);
        }
        String scheme = String.valueOf(uri.getScheme()).toLowerCase(Locale.ROOT);
        String host = uri.getHost();
        // Java would parse a bare number as an IPv4 address, though the user meant a port.
        if (!scheme.matches("https?") || host == null || host.matches("[0-9]+")) {
            throw new IllegalArgumentException(URL_RULE);
        }
        if (uri.getPort() == 0 || uri.getPort() > Address.MAX_PORT) {
            throw new IllegalArgumentException("a port is a number from 1 to " + Address.MAX_PORT);
        }
        if (uri.getRawUserInfo() != null || uri.getRawQuery() != null || uri.getRawFragment() != null) {
            throw new IllegalArgumentException("write the URL without a user, a query or a fragment");
        }
        int port = bare && uri.getPort() < 0 ? DEFAULT_PORT : uri.getPort();
        String prefix = uri.getRawPath().replaceFirst("(/actuator(/flowgate|/flows|/network)?)?/*$", "");
        return URI.create(scheme + "://" + host + (port < 0 ? "" : ":" + port) + prefix)
                .toASCIIString();
    }

    @SuppressWarnings("ArrayRecordComponent") // never compared
    private record Response(int code, byte[] body) {}
}
