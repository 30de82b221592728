"""Neo4j Browser on the private server."""

import threading
import webbrowser

from jtgraph.server.jars import browser_jar
from jtgraph.server.private import Endpoint
from jtgraph.web.neo4j_browser import serve_browser
from jtgraph.web.serving import Server


def open_browser(endpoint: Endpoint, *, port: int = 0, browser: bool = True) -> Server:
    """Serve Neo4j Browser for a server, fetching it the first time, and open it in a web browser unless told not to."""
    site = serve_browser(browser_jar(), endpoint.uri, endpoint.username, port=port)
    if browser:
        # A browser in the terminal would not return.
        threading.Thread(target=webbrowser.open, args=(site.url,), daemon=True).start()
    return site
