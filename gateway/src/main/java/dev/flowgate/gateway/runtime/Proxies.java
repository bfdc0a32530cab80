package dev.flowgate.gateway.runtime;

import dev.flowgate.gateway.connections.Census;
import dev.flowgate.gateway.proxy.Entrance;
import dev.flowgate.gateway.proxy.Exit;
import dev.flowgate.gateway.proxy.FlowSource;
import dev.flowgate.gateway.proxy.Proxy;
import dev.flowgate.gateway.socket.Loops;
import dev.flowgate.mappings.Mapping;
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

/** The mappings at work. A new list of them takes effect whole or not at all. One thread at a time changes them. */
final class Proxies implements AutoCloseable {
    /** A proxy lasts for as long as some mapping has its socket, or offers its service. */
    private record Key(String type, Object place) {
        static Key of(Mapping mapping) {
            return new Key(mapping.type(), mapping instanceof Mapping.Using using ? using.listen() : mapping.service());
        }
    }

    private final Endpoint endpoint;
    private final FlowSource flows;
    private final Census census;
    private final Loops loops;
    private volatile Map<Key, Proxy> byKey = Map.of();

    Proxies(Endpoint endpoint, FlowSource flows, Census census, Loops loops) {
        this.endpoint = endpoint;
        this.flows = flows;
        this.census = census;
        this.loops = loops;
    }

    /** In the configuration's order. Any thread. */
    List<Proxy> all() {
        return List.copyOf(byKey.values());
    }

    /**
     * Blocks until every port listens. If one cannot, all is as it was.
     *
     * @param onCertain is run once nothing can fail, and before any service changes
     */
    void set(List<Mapping> mappings, Duration connectTimeout, Runnable onCertain) throws StartException {
        Map<Key, Proxy> leaving = new LinkedHashMap<>(byKey);
        Map<Key, Proxy> next = new LinkedHashMap<>();
        List<Proxy> coming = new ArrayList<>();
        for (Mapping mapping : mappings) {
            Proxy proxy = leaving.remove(Key.of(mapping));
            if (proxy == null) {
                proxy = make(mapping, connectTimeout);
                coming.add(proxy);
            }
            next.put(Key.of(mapping), proxy);
        }
        try {
            listen(only(Entrance.class, coming), only(Entrance.class, leaving.values()));
        } catch (StartException e) {
            only(Exit.class, coming).forEach(Exit::close); // They already watch their targets' names.
            throw e;
        }

        onCertain.run();
        leaving.values().forEach(this::remove);
        mappings.forEach(mapping -> update(Objects.requireNonNull(next.get(Key.of(mapping))), mapping, connectTimeout));
        only(Exit.class, coming).forEach(this::offer);
        byKey = next;
        Entrance.judgeOrphans(census, only(Entrance.class, next.values()));
    }

    @Override
    public void close() {
        byKey.values().forEach(Proxy::close);
    }

    private Proxy make(Mapping mapping, Duration connectTimeout) {
        return mapping instanceof Mapping.Using using
                ? Entrance.of(using, flows, census, loops)
                : new Exit((Mapping.Offering) mapping, connectTimeout, census, loops);
    }

    private static void update(Proxy proxy, Mapping mapping, Duration connectTimeout) {
        if (proxy instanceof Exit exit) {
            exit.update((Mapping.Offering) mapping, connectTimeout);
        } else if (!mapping.equals(proxy.mapping())) {
            ((Entrance) proxy).update((Mapping.Using) mapping);
        }
    }

    /**
     * Registering offers a service and tells the peers who may use it now, so it is done only while the service is to be
     * offered. One that is withdrawn from the start stays unregistered until then.
     */
    private void offer(Exit exit) {
        String service = exit.mapping().service();
        AtomicBoolean registered = new AtomicBoolean();
        exit.announceTo(offered -> {
            if (offered) {
                endpoint.register(service, exit::allows, exit::serve);
                registered.set(true);
            } else if (registered.get()) {
                endpoint.setOffered(service, false);
            }
        });
    }

    private void remove(Proxy proxy) {
        proxy.close();
        if (proxy instanceof Exit) {
            endpoint.unregister(proxy.mapping().service());
        }
    }

    /** A listener that leaves may stand in the way of one that comes. Those go last, so that it is closed last. */
    private static void listen(List<Entrance> coming, List<Entrance> leaving) throws StartException {
        List<Entrance> ordered = new ArrayList<>(coming);
        ordered.sort(
                Comparator.comparing(entrance -> !inTheWayOf(entrance, leaving).isEmpty()));
        Set<Entrance> closed = new LinkedHashSet<>();
        for (Entrance entrance : ordered) {
            inTheWayOf(entrance, leaving).stream().filter(closed::add).forEach(Entrance::close);
            try {
                entrance.listen();
            } catch (IOException | RuntimeException e) {
                coming.forEach(Entrance::close);
                for (Entrance old : closed) {
                    listenAgain(old);
                }
                throw cannotListen(entrance, e instanceof IOException failure ? failure : new IOException(e));
            }
        }
    }

    private static List<Entrance> inTheWayOf(Entrance entrance, List<Entrance> leaving) {
        return leaving.stream().filter(entrance::collidesWith).toList();
    }

    private static void listenAgain(Entrance entrance) throws StartException {
        try {
            entrance.listen();
        } catch (IOException e) {
            throw cannotListen(entrance, e); // Another program took the port in that moment.
        }
    }

    private static StartException cannotListen(Entrance entrance, IOException cause) {
        Mapping.Using mapping = entrance.mapping();
        return StartException.cannotListen(
                "the " + mapping.type() + " mapping of service " + mapping.service(), mapping.listen(), cause);
    }

    private static <P extends Proxy> List<P> only(Class<P> kind, Collection<Proxy> proxies) {
        return proxies.stream().filter(kind::isInstance).map(kind::cast).toList();
    }
}
