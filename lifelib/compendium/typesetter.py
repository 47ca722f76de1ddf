"""Run jupyter-book's command; `site` runs this script as a process of its own."""

if __name__ == "__main__":
    from jupyter_book.cli.main import main

    main()
