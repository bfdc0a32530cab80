package dev.flowgate.transport.peer;

import dev.flowgate.transport.support.text.ForeignText;
import java.net.InetAddress;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * One of this host's ways out. Exactly one of the interface and the address is set.
 *
 * @param name 1 to 32 letters, digits, dots, underscores and hyphens. Peers see it.
 * @param interfaceName the network interface to send by. Where a socket cannot be bound to one, its address is used.
 * @param address the source address to send from. The host's routing rules must lead it to the right interface.
 * @param backup whether it carries only probes while another uplink works
 */
public record Uplink(
        String name,
        @Nullable String interfaceName,
        @Nullable InetAddress address,
        boolean backup) {
    /** How many uplinks an endpoint may have. */
    public static final int MAX_UPLINKS = 8;

    public static final int MAX_NAME_BYTES = 32;

    private static final Pattern NAME = Pattern.compile("[A-Za-z0-9._-]{1," + MAX_NAME_BYTES + "}");

    public Uplink {
        checkName(name);
        if ((interfaceName == null) == (address == null)) {
            throw new IllegalArgumentException("uplink " + name + " needs either an interface or an address");
        }
        if (address != null && (address.isAnyLocalAddress() || address.isMulticastAddress())) {
            throw new IllegalArgumentException("uplink " + name + " needs a unicast address of this host");
        }
    }

    public static Uplink onInterface(String name, String interfaceName) {
        return new Uplink(name, interfaceName, null, false);
    }

    public static Uplink fromAddress(String name, InetAddress address) {
        return new Uplink(name, null, address, false);
    }

    public Uplink asBackup() {
        return new Uplink(name, interfaceName, address, true);
    }

    /** Whether an uplink may have that name. */
    public static boolean isName(String text) {
        return NAME.matcher(text).matches();
    }

    /** Throws an {@link IllegalArgumentException} unless an uplink may have that name. */
    public static void checkName(String text) {
        if (!isName(text)) {
            throw new IllegalArgumentException("an uplink's name has 1 to " + MAX_NAME_BYTES
                    + " letters, digits, dots, underscores and hyphens, unlike " + ForeignText.quote(text));
        }
    }
}
