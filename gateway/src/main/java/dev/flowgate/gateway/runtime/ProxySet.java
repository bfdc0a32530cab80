package dev.flowgate.gateway.runtime;

import dev.flowgate.gateway.connections.ConnectionRegistry;
import dev.flowgate.gateway.proxy.EgressProxy;
import dev.flowgate.gateway.proxy.FlowSource;
import dev.flowgate.gateway.proxy.FlowSpecs;
import dev.flowgate.gateway.proxy.IngressProxy;
import dev.flowgate.gateway.proxy.MappingProxy;
import dev.flowgate.gateway.socket.EventLoops;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.transport.Endpoint;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Creates, updates and removes the proxies of a gateway's mappings. A new list of mappings is applied completely or not
 * at all. Changes must come from one thread at a time.
 */
final class ProxySet implements AutoCloseable {
    /**
     * Identifies a proxy across reloads: an ingress proxy by its listen address, and an egress proxy by its service.
     */
    private record ProxyKey(String type, Object addressOrService) {
        static ProxyKey of(Mapping mapping) {
            return new ProxyKey(
                    mapping.type(), mapping instanceof Mapping.Ingress ingress ? ingress.listen() : mapping.service());
        }
    }

    private final Endpoint endpoint;
    private final FlowSource flows;
    private final ConnectionRegistry registry;
    private final EventLoops loops;
    private volatile Map<ProxyKey, MappingProxy> byKey = Map.of();

    ProxySet(Endpoint endpoint, FlowSource flows, ConnectionRegistry registry, EventLoops loops) {
        this.endpoint = endpoint;
        this.flows = flows;
        this.registry = registry;
        this.loops = loops;
    }

    /** The proxies in the configuration's order. Thread-safe. */
    List<MappingProxy> all() {
        return List.copyOf(byKey.values());
    }

    /**
     * Applies the mappings, and blocks until every port listens. If one cannot, the previous state is restored.
     *
     * @param beforeCommit is run once nothing can fail, and before any service changes
     */
    void set(List<Mapping> mappings, Duration connectTimeout, Runnable beforeCommit) throws StartException {
        Map<ProxyKey, MappingProxy> removed = new LinkedHashMap<>(byKey);
        Map<ProxyKey, MappingProxy> next = new LinkedHashMap<>();
        List<MappingProxy> added = new ArrayList<>();
        for (Mapping mapping : mappings) {
            MappingProxy proxy = removed.remove(ProxyKey.of(mapping));
            if (proxy == null) {
                proxy = create(mapping, connectTimeout);
                added.add(proxy);
            }
            next.put(ProxyKey.of(mapping), proxy);
        }
        try {
            listen(ofType(IngressProxy.class, added), ofType(IngressProxy.class, removed.values()));
        } catch (StartException e) {
            ofType(EgressProxy.class, added)
                    .forEach(EgressProxy::close); // They already watch their targets' host names.
            throw e;
        }

        beforeCommit.run();
        removed.values().forEach(this::remove);
        mappings.forEach(
                mapping -> update(Objects.requireNonNull(next.get(ProxyKey.of(mapping))), mapping, connectTimeout));
        ofType(EgressProxy.class, added).forEach(this::offer);
        byKey = next;
        IngressProxy.abortDisallowedOrphans(registry, ofType(IngressProxy.class, next.values()));
    }

    @Override
    public void close() {
        byKey.values().forEach(MappingProxy::close);
    }

    private MappingProxy create(Mapping mapping, Duration connectTimeout) {
        return mapping instanceof Mapping.Ingress ingress
                ? IngressProxy.of(ingress, flows, registry, loops)
                : new EgressProxy((Mapping.Egress) mapping, connectTimeout, registry, loops);
    }

    private static void update(MappingProxy proxy, Mapping mapping, Duration connectTimeout) {
        if (proxy instanceof EgressProxy egress) {
            egress.update((Mapping.Egress) mapping, connectTimeout);
        } else if (!mapping.equals(proxy.mapping())) {
            ((IngressProxy) proxy).update((Mapping.Ingress) mapping);
        }
    }

    /**
     * Keeps the endpoint's registration in line with the proxy's offer. Registering advertises the service to the peers
     * that are allowed at that moment, so it is done only while the service is offered. A service that starts out
     * withdrawn is first registered when it is offered.
     */
    private void offer(EgressProxy egress) {
        String service = egress.mapping().service();
        AtomicBoolean registered = new AtomicBoolean();
        egress.setOfferListener(offered -> {
            if (offered) {
                endpoint.register(
                        service,
                        egress::allows,
                        FlowSpecs.uplinkPolicy(egress.mapping().policy()),
                        egress::serve);
                registered.set(true);
            } else if (registered.get()) {
                endpoint.setOffered(service, false);
            }
        });
    }

    private void remove(MappingProxy proxy) {
        proxy.close();
        if (proxy instanceof EgressProxy) {
            endpoint.unregister(proxy.mapping().service());
        }
    }

    /**
     * Starts the added listeners. One that needs the port of a removed listener is started last, so that the removed
     * one is closed only once the others have succeeded.
     */
    private static void listen(List<IngressProxy> added, List<IngressProxy> removed) throws StartException {
        List<IngressProxy> ordered = new ArrayList<>(added);
        ordered.sort(Comparator.comparing(
                ingress -> !conflictingWith(ingress, removed).isEmpty()));
        Set<IngressProxy> closed = new LinkedHashSet<>();
        for (IngressProxy ingress : ordered) {
            conflictingWith(ingress, removed).stream().filter(closed::add).forEach(IngressProxy::close);
            try {
                ingress.listen();
            } catch (IOException | RuntimeException e) {
                added.forEach(IngressProxy::close);
                for (IngressProxy old : closed) {
                    listenAgain(old);
                }
                throw cannotListen(ingress, e instanceof IOException failure ? failure : new IOException(e));
            }
        }
    }

    private static List<IngressProxy> conflictingWith(IngressProxy ingress, List<IngressProxy> removed) {
        return removed.stream().filter(ingress::collidesWith).toList();
    }

    private static void listenAgain(IngressProxy ingress) throws StartException {
        try {
            ingress.listen();
        } catch (IOException e) {
            throw cannotListen(ingress, e); // Another program took the port in the meantime.
        }
    }

    private static StartException cannotListen(IngressProxy ingress, IOException cause) {
        Mapping.Ingress mapping = ingress.mapping();
        return StartException.cannotListen(
                "the " + mapping.type() + " mapping of service " + mapping.service(), mapping.listen(), cause);
    }

    private static <P extends MappingProxy> List<P> ofType(Class<P> kind, Collection<MappingProxy> proxies) {
        return proxies.stream().filter(kind::isInstance).map(kind::cast).toList();
    }
}
