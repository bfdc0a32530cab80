package dev.flowgate.transport.sockets;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.netty.channel.IoHandlerFactory;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.nio.NioIoHandler;

/** The kinds of event loop that an endpoint runs on. */
enum Io {
    EPOLL,
    NIO;

    /** Skips the test where there is no such loop. */
    IoHandlerFactory factory() {
        assumeTrue(this == NIO || Epoll.isAvailable(), "epoll is not available");
        return this == EPOLL ? EpollIoHandler.newFactory() : NioIoHandler.newFactory();
    }
}
