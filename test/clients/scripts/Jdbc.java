import java.io.StringReader;
import java.io.StringWriter;
import java.sql.BatchUpdateException;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import org.postgresql.PGConnection;

public class Jdbc {
  interface Action {
    void run() throws Exception;
  }

  static Connection db;
  static PreparedStatement open;

  public static void main(String[] args) throws Exception {
    var env = System.getenv();
    var url = "jdbc:postgresql://%s:%s/%s".formatted(env.get("PGHOST"), env.get("PGPORT"), env.get("PGDATABASE"));
    db = DriverManager.getConnection(url, env.get("PGUSER"), env.get("PGPASSWORD"));
    // From its fifth use, the driver prepares a statement by name and switches to binary values.
    open = db.prepareStatement("insert into accounts values (?, ?, 10)");
    autocommitted();
    db.setAutoCommit(false);
    transactions();
    copies();
    step("fetch in pages", () -> print("select id, balance from accounts order by id"));
    step("entries", () -> print("select id, note from entries order by id"));
    db.close();
    System.out.println("finished");
  }

  static void autocommitted() throws Exception {
    step("insert", () -> open(1));
    step("duplicate", () -> open(1));
    step("batch", () -> open(2, 3, 4, 5, 6, 7));
    step("failed batch", () -> open(8, 1, 9));
    step("generated keys", () -> {
      var insert = db.prepareStatement("insert into entries (account, note) values (1, 'fine')", Statement.RETURN_GENERATED_KEYS);
      insert.executeUpdate();
      var keys = insert.getGeneratedKeys();
      while (keys.next()) System.out.println(keys.getInt("id"));
    });
    step("call", () -> {
      var audit = db.prepareCall("{? = call audit(?)}");
      audit.registerOutParameter(1, Types.INTEGER);
      audit.setString(2, "fine");
      audit.execute();
      System.out.println(audit.getInt(1) + " " + audit.getWarnings().getMessage());
    });
  }

  static void transactions() throws Exception {
    step("commit", () -> { open(10); db.commit(); });
    step("rollback", () -> { open(11); db.rollback(); });
    open(12);
    var savepoint = db.setSavepoint();
    step("raise", () -> { open(13); print("select audit('fraud'), 0"); });
    step("in a failed transaction", () -> open(14));
    step("recover", () -> { db.rollback(savepoint); db.releaseSavepoint(savepoint); db.commit(); });
    step("deferred", () -> { db.createStatement().execute("insert into entries (account) values (99)"); db.commit(); });

    db.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
    db.setReadOnly(true);
    step("isolation", () -> System.out.println(db.getTransactionIsolation()));
    step("read only", () -> open(15));
    db.rollback();
    db.setReadOnly(false);
  }

  static void copies() throws Exception {
    var copy = db.unwrap(PGConnection.class).getCopyAPI();
    step("copy in", () -> { copy.copyIn("copy accounts from stdin", new StringReader("16\ttab\\there\t1\n")); db.commit(); });
    step("bad copy", () -> copy.copyIn("copy accounts from stdin", new StringReader("17\tfine\t1\n18\tnegative\t-1\n")));
    db.rollback();
    var output = new StringWriter();
    copy.copyOut("copy (select * from accounts order by id) to stdout", output);
    System.out.print(output);
  }

  static void open(int... ids) throws SQLException {
    for (int id : ids) {
      open.setInt(1, id);
      open.setString(2, "owner " + id);
      if (ids.length > 1) open.addBatch();
    }
    if (ids.length > 1) open.executeBatch();
    else open.executeUpdate();
  }

  static void print(String query) throws SQLException {
    try (var statement = db.createStatement()) {
      statement.setFetchSize(3);
      var rows = statement.executeQuery(query);
      while (rows.next()) System.out.println(rows.getString(1) + " " + rows.getString(2));
    }
  }

  static void step(String name, Action action) throws Exception {
    try {
      action.run();
      System.out.println(name + " ok");
    } catch (SQLException thrown) {
      var error = thrown instanceof BatchUpdateException ? thrown.getNextException() : thrown;
      System.out.println(name + " " + error.getSQLState() + " " + error.getMessage());
    }
  }
}
