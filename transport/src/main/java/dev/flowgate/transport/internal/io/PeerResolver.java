package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.node.KnownPeer;
import dev.flowgate.transport.internal.node.PeerConnector;
import dev.flowgate.transport.internal.node.TransportLog;
import dev.flowgate.transport.peer.HttpProxy;
import dev.flowgate.transport.peer.PathChoice;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.support.dns.NameResolver;
import dev.flowgate.transport.support.dns.Resolution;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Watches one peer's host names, and tells its connector their current addresses. Any thread.
 *
 * <p>With an HTTP proxy, a name need not resolve here. Its addresses are wanted only for UDP, and without any the
 * connector gets the name itself.
 */
final class PeerResolver {
    /** As {@link NameResolver#watch}. */
    interface Names {
        NameResolver.Watch watch(String host, Consumer<Resolution> listener);
    }

    private final KnownPeer peer;
    private final Names names;
    private final TransportLog log;
    private final PeerConnector connector;
    private final ProxyRoute proxyRoute;
    private final Map<String, NameResolver.Watch> watches = new HashMap<>();
    private final Map<String, List<InetAddress>> lastAnswers = new HashMap<>();
    private Peer config;
    private boolean updating;

    PeerResolver(KnownPeer peer, Names names, TransportLog log, PeerConnector connector, ProxyRoute proxyRoute) {
        this.peer = peer;
        this.names = names;
        this.log = log;
        this.connector = connector;
        this.proxyRoute = proxyRoute;
        config = peer.config();
    }

    /** Follows the addresses in the peer's current configuration. A name that stays keeps its answer. */
    synchronized void update() {
        config = peer.config();
        HttpProxy proxy = config.proxy();
        boolean onlyProxied = proxy != null && config.paths() == PathChoice.TCP;
        Set<String> hosts = Stream.concat(
                        onlyProxied ? Stream.<InetSocketAddress>empty() : config.addresses().stream(),
                        Stream.ofNullable(proxy).map(HttpProxy::address))
                .filter(InetSocketAddress::isUnresolved)
                .map(InetSocketAddress::getHostString)
                .collect(Collectors.toSet());
        Map<String, NameResolver.Watch> before = new HashMap<>(watches);
        watches.keySet().retainAll(hosts);
        lastAnswers.keySet().retainAll(hosts);
        updating = true;
        for (String host : hosts) {
            if (before.remove(host) == null) {
                lastAnswers.put(host, List.of());
                watches.put(host, names.watch(host, resolution -> onResolution(host, resolution)));
            }
        }
        updating = false;
        before.values().forEach(NameResolver.Watch::close);
        updateConnector();
    }

    synchronized void close() {
        watches.values().forEach(NameResolver.Watch::close);
        watches.clear();
        lastAnswers.clear();
    }

    /** A name keeps its last answer even if DNS says that it does not exist. That is safe, as the handshake checks the key. */
    private synchronized void onResolution(String host, Resolution resolution) {
        if (!lastAnswers.containsKey(host)) {
            return;
        }
        String name = peer.config().name();
        String unresolved = "the name " + host + " does not resolve";
        String failure = resolution.failure();
        if (failure == null || config.proxy() != null) { // the connector reports a proxy that does not resolve
            peer.clearDownReason(unresolved);
        } else {
            peer.setDownReason(resolution.shortage() ? unresolved + ": " + failure : unresolved);
            log.fault(
                    NettyLoopContext.nowNs(),
                    "name",
                    name,
                    () -> "The name " + host + " of peer " + name + " does not resolve: " + failure);
        }
        if (!resolution.addresses().isEmpty()) {
            lastAnswers.put(host, resolution.addresses());
            if (!updating) {
                updateConnector();
            }
        }
    }

    private void updateConnector() {
        HttpProxy proxy = config.proxy();
        if (proxy == null) {
            proxyRoute.set(null, List.of());
            connector.setAddresses(
                    config.addresses().stream().flatMap(this::resolved).toList());
        } else {
            proxyRoute.set(proxy, resolved(proxy.address()).toList());
            connector.setAddresses(
                    config.addresses().stream().flatMap(this::resolvedForProxy).toList());
        }
    }

    /** Each address keeps its host name, since that is what the proxy is asked for. */
    private Stream<InetSocketAddress> resolvedForProxy(InetSocketAddress address) {
        List<InetSocketAddress> known = address.isUnresolved()
                ? resolved(address)
                        .map(each -> withName(address.getHostString(), each))
                        .toList()
                : List.of();
        return known.isEmpty() ? Stream.of(address) : known.stream();
    }

    private static InetSocketAddress withName(String host, InetSocketAddress address) {
        try {
            return new InetSocketAddress(
                    InetAddress.getByAddress(host, address.getAddress().getAddress()), address.getPort());
        } catch (UnknownHostException e) {
            throw new IllegalStateException("an IP address has a wrong length", e);
        }
    }

    private Stream<InetSocketAddress> resolved(InetSocketAddress address) {
        if (!address.isUnresolved()) {
            return Stream.of(address);
        }
        return lastAnswers.getOrDefault(address.getHostString(), List.of()).stream()
                .limit(PeerConnector.MAX_ADDRESS_CONNECTORS)
                .map(ip -> new InetSocketAddress(ip, address.getPort()));
    }
}
