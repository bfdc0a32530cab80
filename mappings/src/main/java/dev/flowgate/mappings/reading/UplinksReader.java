package dev.flowgate.mappings.reading;

import dev.flowgate.mappings.model.UplinkEntry;
import dev.flowgate.mappings.model.UplinkEntry.Use;
import dev.flowgate.mappings.syntax.Spelling;
import dev.flowgate.mappings.validation.Field;
import dev.flowgate.mappings.validation.Section;
import dev.flowgate.mappings.validation.UniqueValues;
import dev.flowgate.transport.support.text.ForeignText;
import io.netty.util.NetUtil;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * Reads {@code flowgate.uplinks}, and then the keys of mappings that refer to them. It does not look at the host: an
 * interface or address that is missing now may be there later.
 */
public final class UplinksReader {
    static final int MAX_UPLINKS = 8;

    private static final Pattern NAME = Pattern.compile("[A-Za-z0-9._-]{1,32}");
    private static final int MAX_INTERFACE_NAME_CHARS = 255;

    private final UniqueValues<String> names = new UniqueValues<>("give each uplink its own name");
    private final UniqueValues<Object> ways = new UniqueValues<>("list each interface or address once");

    public List<UplinkEntry> read(Field list) {
        List<UplinkEntry> uplinks = new ArrayList<>();
        for (Field item : list.items(MAX_UPLINKS)) {
            item.section("an uplink").flatMap(this::uplink).ifPresent(uplinks::add);
        }
        if (!uplinks.isEmpty() && uplinks.stream().allMatch(uplink -> uplink.use() == Use.BACKUP)) {
            list.warning("all are backups, so all are always used: list the main uplink too");
        }
        return uplinks;
    }

    /** Reads a mapping's {@code uplinks}. */
    List<String> readReferences(Field field) {
        return field.items(MAX_UPLINKS).stream()
                .flatMap(item -> item.as(this::knownName).stream())
                .distinct()
                .toList();
    }

    private Optional<UplinkEntry> uplink(Section section) {
        Field nameField = section.required("name", "what mappings, status and metrics call the uplink");
        Optional<String> name = nameField.as(UplinksReader::name);
        name.ifPresent(value -> names.add(value, nameField));
        Field interfaceField = section.optional("interface");
        Field addressField = section.optional("address");
        Optional<String> device = interfaceField.as(UplinksReader::interfaceName);
        Optional<InetAddress> address = addressField.as(UplinksReader::sourceAddress);
        device.ifPresent(value -> ways.add(value, interfaceField));
        address.ifPresent(value -> ways.add(value, addressField));
        if (device.isPresent() && address.isPresent()) {
            addressField.error("an uplink has an interface or an address, not both: remove one");
        } else if (device.isEmpty() && address.isEmpty() && !interfaceField.hasError() && !addressField.hasError()) {
            nameField.error("give the uplink an interface, such as eth1, or an address of this host");
        }
        Use use = section.optional("use")
                .as(text -> Spelling.oneOf(text, Use.class))
                .orElse(Use.ALWAYS);
        section.finish();
        return name.map(value -> new UplinkEntry(value, device.orElse(null), address.orElse(null), use));
    }

    private String knownName(String text) {
        if (!names.values().contains(text)) {
            throw new IllegalArgumentException("no uplink of this gateway has this name: "
                    + Spelling.closest(text, names.values())
                            .map(Spelling::didYouMean)
                            .orElse("add one under flowgate.uplinks, or remove this"));
        }
        return text;
    }

    private static String name(String text) {
        if (!NAME.matcher(text).matches()) {
            throw new IllegalArgumentException(
                    "write 1 to 32 letters, digits, dots, underscores and hyphens, in ASCII");
        }
        return text;
    }

    private static String interfaceName(String text) {
        if (NetUtil.isValidIpV4Address(text) || NetUtil.isValidIpV6Address(text)) {
            throw new IllegalArgumentException("this is an address: write it under `address` instead");
        }
        if (text.length() > MAX_INTERFACE_NAME_CHARS
                || text.codePoints()
                        .anyMatch(each -> each == '/' || Character.isWhitespace(each) || ForeignText.isControl(each))) {
            throw new IllegalArgumentException("write the interface's name as `ip link` prints it, such as eth1");
        }
        return text;
    }

    private static InetAddress sourceAddress(String text) {
        InetAddress address = text.contains("%") ? null : NetUtil.createInetAddressFromIpAddressString(text);
        if (address == null) {
            throw new IllegalArgumentException(
                    "write an IP address of this host, such as 192.0.2.7, without a port or a prefix");
        }
        if (address.isAnyLocalAddress()
                || address.isMulticastAddress()
                || (address instanceof Inet6Address && address.isLinkLocalAddress())) {
            throw new IllegalArgumentException(
                    "packets to a peer cannot come from this address: write one that the uplink has");
        }
        return address;
    }
}
