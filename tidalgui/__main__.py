from tidalgui.cli import main

raise SystemExit(main())
