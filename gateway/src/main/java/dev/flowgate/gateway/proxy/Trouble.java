package dev.flowgate.gateway.proxy;

/** The ways in which a mapping fails a connection. Each has its own log line, limited on its own. */
enum Trouble {
    NO_LINK("no link"),
    NOT_OFFERED("not offered"),
    NOT_ALLOWED("not allowed"),
    UNREACHABLE("unreachable target"),
    BUSY("busy"),
    LINK_LOST("link lost"),
    IDLE("idle"),
    NO_SOCKET("no socket");

    private final String label;

    Trouble(String label) {
        this.label = label;
    }

    String label() {
        return label;
    }
}
