package dev.flowgate.transport.internal.network;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flowgate.transport.flow.Destination;
import dev.flowgate.transport.flow.PeerPreference;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LinkHealth;
import dev.flowgate.transport.internal.network.Lookups.Report;
import dev.flowgate.transport.internal.network.MemberDialler.Target;
import dev.flowgate.transport.internal.node.LinkSelector;
import dev.flowgate.transport.internal.routing.Query;
import dev.flowgate.transport.internal.wire.WireWriter;
import dev.flowgate.transport.network.Membership;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A destination that flows are being opened to. It has links made to the two best providers that let this member in, so
 * that a refusal or a failure finds the next one ready. It belongs to the agent's thread, except where a method says so.
 */
final class Demand {
    private static final int WANTED_LINKS = 2;

    /** With one usable link, a second is sought only among this many providers. */
    private static final int MAX_TRIED_FOR_SPARE = 4;

    private static final int FIRST_LIMIT = 8;
    private static final int MAX_DIALS_PER_RELAY = 2;
    private static final long NEXT_DIAL_AFTER_NS = 500 * MILLISECOND;

    /** For how long the first flows wait for a preferred provider, while another is linked already. */
    private static final long PREFERENCE_WAIT_NS = 2 * SECOND;

    /** All that the relays say of one instance with one key. */
    private record Provider(
            Target target, Membership membership, int rank, long costNs, int furtherRelays, List<Report> reports) {}

    /** The state of this member's link to a provider. */
    private enum ProviderState {
        USABLE,
        PENDING,
        UNTRIED,
        PASSED_OVER
    }

    private final Destination destination;
    private final long self;
    private final AtomicBoolean used = new AtomicBoolean(true);
    private volatile boolean resolving = true;
    private volatile String whyUnavailable = "no relay has answered";
    private int limit = FIRST_LIMIT;
    private long usedNs;
    private long askedNs = Time.NEVER;
    private long dialledNs = Time.LONG_AGO;

    Demand(Destination destination, long self) {
        this.destination = destination;
        this.self = self;
    }

    /** Any thread. */
    void onUse() {
        if (!used.get()) {
            used.set(true);
        }
    }

    /** Whether a better provider than those that are linked may be about to turn up. Any thread. */
    boolean isResolving() {
        return resolving;
    }

    /** As a phrase. Any thread. */
    String whyUnavailable() {
        return whyUnavailable;
    }

    boolean isUnused(long nowNs) {
        if (used.getAndSet(false)) {
            usedNs = nowNs;
        }
        return nowNs - usedNs >= OnDemandLink.UNUSED_TIMEOUT_NS;
    }

    List<Query> queries() {
        PeerPreference peers = destination.peers();
        Stream<String> members =
                Stream.concat(peers.names().stream(), peers.includesUnnamed() ? Stream.of("") : Stream.empty());
        return members.filter(Demand::fitsOnWire)
                .filter(unused -> fitsOnWire(destination.service())
                        && !destination.service().isEmpty())
                .map(member -> new Query(member, destination.service(), limit))
                .toList();
    }

    /** Dials what is missing. Returns when to be polled again if nothing changes. */
    long poll(long nowNs, Lookups lookups, Neighbours neighbours, MemberDialler dialler) {
        List<Query> queries = queries();
        List<Report> reports = lookups.reports(queries);
        List<Provider> providers = providers(reports, dialler);
        List<Provider> pending = new ArrayList<>();
        Set<Neighbour> promising = new HashSet<>();
        int usable = 0;
        boolean bestIsUsable = false;
        for (int i = 0;
                i < providers.size() && usable < WANTED_LINKS && (usable == 0 || i < MAX_TRIED_FOR_SPARE);
                i++) {
            Provider provider = providers.get(i);
            ProviderState state = stateOf(nowNs, provider, neighbours, dialler);
            if (state != ProviderState.PASSED_OVER) {
                provider.reports().forEach(report -> promising.add(report.relay()));
            }
            if (state == ProviderState.USABLE) {
                bestIsUsable |= pending.isEmpty();
                usable++;
            } else if (state == ProviderState.PENDING
                    || (state == ProviderState.UNTRIED && mayStart(nowNs, provider, pending, usable))) {
                dial(nowNs, provider, state, lookups, dialler);
                pending.add(provider);
            }
        }
        boolean answered = lookups.areAnswered(queries);
        // Each relay is judged alone, so that one which is silent or lies does not hold up the search at the others.
        if (usable == 0 && limit < Query.MAX_LIMIT && !promising.containsAll(lookups.relaysWithMore(queries))) {
            limit = Math.min(Query.MAX_LIMIT, 4 * limit);
            return nowNs;
        }
        boolean hasRelay = !lookups.workingRelays().isEmpty();
        askedNs = hasRelay ? Math.min(askedNs, nowNs) : askedNs;
        whyUnavailable = !hasRelay
                ? "there is no link to a relay"
                : answered ? explain(reports, providers, neighbours, dialler) : "no relay has answered";
        resolving =
                hasRelay && nowNs - askedNs < PREFERENCE_WAIT_NS && !(answered && (bestIsUsable || pending.isEmpty()));
        return resolving || (usable == 0 && !providers.isEmpty()) ? nowNs + NEXT_DIAL_AFTER_NS / 2 : Time.NEVER;
    }

    /**
     * Best first. After a failure, those go first that a relay of this member knows first-hand: no other relay can have made
     * them up. Members take equally near ones in different orders.
     */
    private List<Provider> providers(List<Report> reports, MemberDialler dialler) {
        Map<Target, List<Report>> byTarget = reports.stream()
                .filter(report -> report.found().offers()
                        && !report.found().draining()
                        && mayUse(report.found().membership()))
                .collect(Collectors.groupingBy(report -> new Target(
                        report.found().id(), report.found().membership().key())));
        boolean distrusts =
                byTarget.keySet().stream().filter(dialler::hasFailed).count() >= MAX_DIALS_PER_RELAY;
        return byTarget.entrySet().stream()
                .map(each -> provider(each.getKey(), each.getValue()))
                .sorted(Comparator.comparing((Provider each) -> distrusts && each.furtherRelays() > 0)
                        .thenComparingInt(Provider::rank)
                        .thenComparingLong(each -> each.costNs() / (5 * MILLISECOND))
                        .thenComparingLong(each -> each.target().node() ^ self))
                .toList();
    }

    private Provider provider(Target target, List<Report> reports) {
        Membership membership = reports.get(0).found().membership();
        return new Provider(
                target,
                membership,
                destination.peers().rank(membership.name()),
                reports.stream().mapToLong(Report::costNs).min().orElseThrow(),
                reports.stream().mapToInt(Report::furtherRelays).min().orElseThrow(),
                reports);
    }

    private boolean mayUse(Membership membership) {
        return destination.peers().includes(membership.name()) && LinkSelector.mayProvide(membership, destination);
    }

    private ProviderState stateOf(long nowNs, Provider provider, Neighbours neighbours, MemberDialler dialler) {
        Neighbour linked = neighbours.linkTo(provider.target().node());
        if (linked == null || (linked.isHop() && linked.link.health() == LinkHealth.SUSPENDED)) {
            if (dialler.isDialling(provider.target())) {
                return ProviderState.PENDING;
            }
            return dialler.mayDial(nowNs, provider.target()) ? ProviderState.UNTRIED : ProviderState.PASSED_OVER;
        }
        Link link = linked.link;
        dialler.keep(nowNs, link);
        if (link.services() == null) {
            return ProviderState.PENDING;
        }
        return LinkSelector.offers(link, destination) && link.isResponsive()
                ? ProviderState.USABLE
                : ProviderState.PASSED_OVER;
    }

    /** While better providers are silent the next is dialled too, but one relay's reports never take all the turns. */
    private boolean mayStart(long nowNs, Provider provider, List<Provider> pending, int usable) {
        if (pending.isEmpty()) {
            return true;
        }
        return usable == 0
                && nowNs - dialledNs >= NEXT_DIAL_AFTER_NS
                && provider.reports().stream()
                        .anyMatch(report -> pending.stream()
                                        .filter(other -> other.reports().stream()
                                                .anyMatch(each -> each.relay() == report.relay()))
                                        .count()
                                < MAX_DIALS_PER_RELAY);
    }

    private void dial(long nowNs, Provider provider, ProviderState state, Lookups lookups, MemberDialler dialler) {
        if (state == ProviderState.UNTRIED) {
            dialledNs = nowNs;
        } else if (!dialler.isDialling(provider.target())) {
            return;
        }
        dialler.dial(
                nowNs,
                provider.target(),
                provider.membership(),
                lookups.routesTo(provider.target().node(), provider.reports()));
    }

    private String explain(
            List<Report> reports, List<Provider> providers, Neighbours neighbours, MemberDialler dialler) {
        if (!providers.isEmpty()) {
            Provider best = providers.get(0);
            Neighbour linked = neighbours.linkTo(best.target().node());
            Set<String> offered = linked == null ? null : linked.link.services();
            boolean refuses = offered != null && !offered.contains(destination.service());
            return "member " + best.membership().name() + " "
                    + (refuses
                            ? "does not allow this gateway to use it"
                            : Objects.requireNonNullElse(dialler.refusalOf(best.target()), "does not answer"));
        }
        PeerPreference peers = destination.peers();
        Optional<String> online = reports.stream()
                .map(report -> report.found().membership().name())
                .filter(peers.names()::contains)
                .findFirst();
        if (online.isPresent()) {
            return "member " + online.get() + " does not offer it";
        }
        return peers.includesUnnamed()
                ? "no member that is online offers it and has the right to"
                : "no relay knows of a member named " + String.join(" or ", peers.names());
    }

    private static boolean fitsOnWire(String name) {
        return name.getBytes(UTF_8).length <= WireWriter.MAX_TEXT_BYTES;
    }
}
