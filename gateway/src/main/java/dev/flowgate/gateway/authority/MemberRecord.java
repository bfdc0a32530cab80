package dev.flowgate.gateway.authority;

import dev.flowgate.mappings.syntax.Spelling;
import dev.flowgate.transport.network.Authority;
import dev.flowgate.transport.network.Credentials;
import dev.flowgate.transport.network.Membership;
import dev.flowgate.transport.network.Revocation;
import dev.flowgate.transport.network.Rights;
import dev.flowgate.transport.peer.PublicKey;
import dev.flowgate.transport.support.text.ForeignText;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** All that an authority has signed, and the rules for what it signs next. */
public final class MemberRecord {
    /** The state of one of a member's keys. */
    public enum State {
        VALID,
        EXPIRES_SOON,
        EXPIRED,
        REVOKED
    }

    private final List<Membership> memberships = new ArrayList<>();
    private final Map<PublicKey, Revocation> revocations = new LinkedHashMap<>();

    MemberRecord() {}

    /** The newest membership of each key, sorted by name. */
    public List<Membership> newest() {
        Map<PublicKey, Membership> byKey = new LinkedHashMap<>();
        memberships.forEach(membership -> byKey.put(membership.key(), membership));
        return byKey.values().stream()
                .sorted(Comparator.comparing(Membership::name))
                .toList();
    }

    public List<Revocation> revocations() {
        return revocations.values().stream().distinct().toList();
    }

    public State stateOf(Membership membership, Instant now) {
        if (revocations.containsKey(membership.key())) {
            return State.REVOKED;
        }
        if (membership.isExpired(now)) {
            return State.EXPIRED;
        }
        return membership.expiresSoon(now) ? State.EXPIRES_SOON : State.VALID;
    }

    void add(Membership membership) {
        memberships.add(membership);
    }

    void add(Revocation revocation) {
        revocation.keys().forEach(key -> revocations.put(key, revocation));
    }

    /** Signs a membership. Refuses a key that is revoked, or that belongs to another name. */
    Membership signMembership(
            Authority authority, String name, PublicKey key, Rights rights, @Nullable Duration valid, Instant now)
            throws AuthorityException {
        if (revocations.containsKey(key)) {
            throw new AuthorityException("that key is revoked for good: make a new one with `flowgate keygen`");
        }
        Instant issued = now;
        for (Membership earlier : memberships) {
            if (earlier.key().equals(key) && !earlier.name().equals(name)) {
                throw new AuthorityException(
                        "that key belongs to member " + earlier.name() + ": give each member its own");
            }
            if (earlier.key().equals(key) && earlier.issued().toEpochMilli() >= issued.toEpochMilli()) {
                issued = earlier.issued().plusMillis(1); // a gateway with both uses the newer
            }
        }
        List<PublicKey> keys = keysOf(name);
        if (!keys.contains(key) && keys.size() >= Revocation.MAX_KEYS) {
            throw new AuthorityException(name + " has had " + keys.size()
                    + " keys, which is as many as a revocation covers: choose another name");
        }
        return authority.add(name, key, rights, issued, valid == null ? null : issued.plus(valid));
    }

    /** Signs the revocation of all keys that the name has had, or finds the one that was signed before. */
    Revocation signRevocation(Authority authority, String name, Instant now) throws AuthorityException {
        List<PublicKey> keys = keysOf(name);
        if (keys.isEmpty()) {
            List<String> names =
                    memberships.stream().map(Membership::name).distinct().toList();
            throw new AuthorityException("no member is named " + ForeignText.quote(name) + ": "
                    + Spelling.closest(name, names)
                            .map(Spelling::didYouMean)
                            .orElse("`flowgate network list` shows them"));
        }
        if (!memberships.stream()
                .filter(membership -> membership.name().equals(name))
                .allMatch(Membership::isAuthentic)) {
            throw new AuthorityException("a membership of " + name
                    + " in the record is damaged, so its key is not known: restore the folder from a backup");
        }
        Revocation last = revocations.get(keys.get(keys.size() - 1));
        if (last != null && last.keys().containsAll(keys)) {
            return last;
        }
        if (revocations.size()
                        + keys.stream()
                                .filter(key -> !revocations.containsKey(key))
                                .count()
                > Credentials.MAX_REVOKED_KEYS) {
            throw new AuthorityException("a network can revoke " + Credentials.MAX_REVOKED_KEYS
                    + " keys: move the members to a new authority");
        }
        return authority.revoke(name, keys, now);
    }

    private List<PublicKey> keysOf(String name) {
        return memberships.stream()
                .filter(membership -> membership.name().equals(name))
                .map(Membership::key)
                .distinct()
                .toList();
    }
}
