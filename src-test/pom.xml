<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.flowgate</groupId>
    <artifactId>flowgate-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>flowgate-tests</artifactId>
  <name>Flowgate tests</name>
  <description>End-to-end tests of the built jar, and the rules that hold across modules.</description>

  <properties>
    <!-- Tests tagged "tools" need programs that a build machine may lack, such as Chromium. -Ptools runs them too. -->
    <excludedGroups>tools</excludedGroups>
  </properties>

  <dependencies>
    <dependency>
      <groupId>dev.flowgate</groupId>
      <artifactId>flowgate-gateway</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>dev.flowgate</groupId>
      <artifactId>flowgate-gateway</artifactId>
      <version>${project.version}</version>
      <type>test-jar</type>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.tngtech.archunit</groupId>
      <artifactId>archunit</artifactId>
      <version>${archunit.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.awaitility</groupId>
      <artifactId>awaitility</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.seleniumhq.selenium</groupId>
      <artifactId>selenium-chrome-driver</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <skipIfEmpty>true</skipIfEmpty>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-failsafe-plugin</artifactId>
        <configuration>
          <systemPropertyVariables>
            <flowgate.root>${project.basedir}/..</flowgate.root>
          </systemPropertyVariables>
        </configuration>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <profile>
      <id>tools</id>
      <properties>
        <excludedGroups/>
      </properties>
    </profile>
  </profiles>
</project>
