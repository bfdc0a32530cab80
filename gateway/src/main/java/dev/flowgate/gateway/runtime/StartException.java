package dev.flowgate.gateway.runtime;

import dev.flowgate.gateway.socket.SocketErrors;

/** A gateway could not start, or could not apply a new configuration. The message is all that a user needs to see. */
public final class StartException extends Exception {
    private static final long serialVersionUID = 1;

    private final boolean wrongSetting;

    public StartException(String message, Throwable cause) {
        this(message, cause, false);
    }

    private StartException(String message, Throwable cause, boolean wrongSetting) {
        super(message, cause);
        this.wrongSetting = wrongSetting;
    }

    /** For an invalid setting that can be detected only at startup. */
    public static StartException wrongSetting(String message, Throwable cause) {
        return new StartException(message, cause, true);
    }

    /** Says which part of the configuration could not listen on the address, and why. */
    public static StartException cannotListen(String who, Object address, Throwable cause) {
        return new StartException(who + " cannot listen on " + address + ": " + SocketErrors.describe(cause), cause);
    }

    /** Whether the configuration is at fault, rather than the state of the machine. */
    public boolean isWrongSetting() {
        return wrongSetting;
    }
}
