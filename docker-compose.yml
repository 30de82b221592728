# A Neo4j for jtgraph, in place of the private one. See docs/neo4j.md.
services:
  # Given such a password, Neo4j's image would print it, fail, and be restarted for ever.
  check-password:
    image: &image neo4j:2026.08.1-community
    network_mode: none
    environment:
      PASSWORD: "${NEO4J_PASSWORD:?set NEO4J_PASSWORD to a password of 8 or more characters}"
    entrypoint:
      - sh
      - -c
      - |
        case "$$PASSWORD" in
          */* | -* | @*) ;;
          ????????*) exit 0 ;;
        esac
        echo "NEO4J_PASSWORD needs 8 or more characters, with no slash, and no - or @ first." >&2
        exit 1

  neo4j:
    image: *image
    depends_on:
      check-password:
        condition: service_completed_successfully
    restart: unless-stopped
    ports:
      - "127.0.0.1:7474:7474" # Neo4j Browser
      - "127.0.0.1:7687:7687" # Bolt
    environment:
      NEO4J_AUTH: "neo4j/${NEO4J_PASSWORD:?set NEO4J_PASSWORD to a password of 8 or more characters}"
      NEO4J_server_memory_heap_max__size: "${JTGRAPH_HEAP:-2g}"
      # These four would broadcast on the local network, or call home.
      NEO4J_server_fleet__discovery_enabled: "false"
      NEO4J_dbms_fleet__manager_enabled: "false"
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
    volumes:
      - data:/data
    healthcheck:
      # HTTP opens after Bolt and needs no password, so none shows in the process list.
      test: ["CMD", "wget", "--quiet", "--output-document=/dev/null", "http://127.0.0.1:7474"]
      interval: 5s
      timeout: 5s
      retries: 12
      start_period: 60s

volumes:
  data:
